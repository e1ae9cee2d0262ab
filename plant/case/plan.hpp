#pragma once

#include <map>

#include "plant/case/event.hpp"
#include "plant/case/recipe.hpp"

// What a case says about its study, beside the grid itself.
namespace nnpss::plant {

/// The hardware that runs a sampled stabilizer.
struct Controller {
  Seconds sample_time = 0.01;
  PerUnit limit = 0.1;
  int delay_samples = 0;

  Fields fields() {
    return {seconds("sample_time", sample_time).positive().optional(),
            per_unit("limit", limit).positive().optional(),
            field("delay_samples", delay_samples).not_negative().optional()};
  }
  std::optional<Problem> check() const {
    if (sample_time < 1e-6 || sample_time > 1) return Problem{"sample_time", "must lie between 1e-6 and 1 s"};
    if (delay_samples > 1000) return Problem{"delay_samples", "must be 1000 at most"};
    return std::nullopt;
  }
};

/// One value of the case that varies over the operating range.
struct RangeAxis {
  std::string key;
  Interval interval;
  base::Location where;
};

/// An operating point, and what then happens to it.
struct Scenario {
  std::string name;
  Settings settings;
  std::vector<Event> events;
  std::map<std::string, Seconds> published_settling;  ///< by stabilizer

  /// The flags that make `nnpss simulate` run it.
  std::string flags() const {
    std::vector<std::string> parts;
    for (const Setting& setting : settings)
      parts.push_back(fmt::format("--set {}={}", setting.key, setting.value));
    for (const Event& event : events) parts.push_back(fmt::format("--event \"{}\"", event.text()));
    return base::join(parts, " ");
  }
};

enum class Disturbance { reactance_step, voltage_order, turbine, fault };
inline constexpr base::Names<Disturbance, 4> disturbance_names{
    {"reactance-step", "voltage-order", "turbine", "fault"}};

/// How the study's `cpss` is tuned.
enum class Baseline {
  fair,   ///< on the scenarios and the score of the networks
  paper,  ///< for the least CDI at each scenario's starting point, as in Grong 2020
};
inline constexpr base::Names<Baseline, 2> baseline_names{{"fair", "paper"}};

struct StudyPlan {
  Seconds duration = 10;
  double settling_band = 0.02;  ///< of the run's own peak
  int training_scenarios = 32;
  int unseen_scenarios = 20;
  std::string generator;  ///< empty: the one that swings most in the least damped mode
  std::optional<Hertz> shifter_frequency;
  Baseline baseline = Baseline::fair;
  std::string source;  ///< of the published figures
  /// Of what is tuned by simulation. A far higher gain hides the slow drift after a disturbance inside
  /// the settling band, at the price of the voltage regulator's speed.
  PerUnit gain_limit = 100;

  std::vector<Disturbance> disturbances;  ///< empty: those that suit the case
  std::vector<PerUnit> phase_table;       ///< reactances between which to tabulate the best phase
  Settings design_model;                  ///< how the plant that CDI tuning sees differs
  std::vector<Settings> points;  ///< the operating points that a design must serve; none: the case's own
  std::vector<Recipe> methods;   ///< if there are any, the study compares these
  std::vector<RangeAxis> range;
  std::vector<Scenario> scenarios;

  Fields fields() {
    return {seconds("duration", duration).positive().optional(),
            field("settling_band", settling_band).positive().optional(),
            field("training_scenarios", training_scenarios).positive().optional(),
            field("unseen_scenarios", unseen_scenarios).not_negative().optional(),
            field("generator", generator).optional(),
            field("shifter_frequency_hz", shifter_frequency, "Hz").positive().optional(),
            choice("baseline", baseline, baseline_names),
            field("source", source).optional(),
            per_unit("gain_limit", gain_limit).positive().optional()};
  }
  std::optional<Problem> check() const {
    if (settling_band >= 1) return Problem{"settling_band", "is a share of the peak; it must be below 1"};
    return std::nullopt;
  }
};

}  // namespace nnpss::plant
