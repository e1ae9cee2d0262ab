#pragma once

#include <span>

#include "evaluate/scenarios.hpp"
#include "plant/dynamics/placement.hpp"
#include "study/page.hpp"

namespace nnpss::commission::detail {

enum class Switch { on, off };

/// The generator's orders, which a test can move.
enum class Order { voltage, power };

struct OperatingPoint {
  std::string name;
  plant::Settings settings;
  PerUnit power = 0;  ///< on the machine's rating
};

struct Experiment {
  plant::Settings settings;
  std::vector<plant::Event> events;
  Seconds duration = 10;
  bool in_noise = true;   ///< as in service, after a lead-in; else with perfect sensors
  bool may_slip = false;  ///< it goes on after a loss of synchronism
};

/// The generator's signals in one run, from time 0.
struct Run {
  using Signal = std::vector<double> Run::*;

  std::vector<Seconds> time;
  std::vector<PerUnit> speed, active_power, reactive_power, voltage, field_voltage, output;
  bool is_lost = false;

  /// The last seconds of a signal.
  std::span<const double> tail(Signal signal, Seconds length) const;
};

double rms_about_mean(std::span<const double> values);

/// A plant with the stabilizer under test, which may be a model or the case's own device.
class Rig {
 public:
  /// The problem must outlive it.
  Rig(const evaluate::Problem& given, const plant::Placements& stabilizers, base::Seed given_seed);

  const evaluate::Problem& problem;  ///< of a large grid, its equivalent
  const plant::Acceptance& thresholds;
  plant::GeneratorName site;
  base::Seed seed;
  std::optional<plant::Placement> model;  ///< empty for the case's own device

  // The corners of the range that practice names. With no such corner, each is the case's own point.
  OperatingPoint own, weak_grid, strong_grid, least_load;

  bool is_linear() const;
  plant::Case case_at(const plant::Settings& settings, Switch state) const;

  /// The model under test comes last.
  plant::Placements placements(Switch state) const;

  /// The settings that multiply the stabilizer's gain.
  plant::Settings with_gain(double factor) const;

  Run run(const Experiment& experiment, Switch state) const;

  /// What the events change: the run, less the same one without them. That takes the noise out.
  Run response(const Experiment& experiment, Switch state) const;

  std::string flags(const Experiment& experiment) const;

  plant::Event sine(Order order, PerUnit amplitude, Hertz frequency) const;
  plant::Event ramp(Order order, PerUnit size, Seconds duration) const;
  plant::Event wander(Order order, PerUnit rms, Seconds correlation_time) const;

  bool has_governor() const;

  /// The settings, and one more that takes out the generator's governor if it has one.
  plant::Settings without_governor(plant::Settings settings) const;

 private:
  void choose_points();
  std::string key_of(Order order) const;
  plant::Settings settings_of(const Experiment& experiment) const;

  plant::Case with_device_;
  plant::Placements others_;
  plant::Settings assumed_;  ///< what a user must set to repeat a run
};

/// One signal with the stabilizer on and off.
study::Chart on_and_off(const std::string& title, Run::Signal signal, const Run& on, const Run& off);

}  // namespace nnpss::commission::detail
