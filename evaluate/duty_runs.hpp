#pragma once

#include "evaluate/scenarios.hpp"
#include "evaluate/scores.hpp"

// The kinds of run that a stabilizer in service is put through, and what is measured in each.
namespace nnpss::evaluate {

enum class Duty {
  swings,
  small_swings,
  swings_in_ambient,
  swings_in_ramp,  ///< of the frequency; in a network, of a site's power
  ambient,
  inter_area,
  frequency_event,
  load_ramp,
  triple_gain,
  one_out_of_service,
  unseen_kinds,  ///< of disturbance, which nothing is tuned or trained on

  // Verification has checks of its own for these two, and tuning and training need them as runs.
  gain_margin,
  lasting_swing
};

struct DutyRun {
  Duty duty = Duty::swings;
  plant::Scenario scenario;
  Seconds duration = 0;
  std::size_t site = 0;  ///< whose voltage or power is measured, among the problem's

  // Of the sine of an infinite bus's speed, if there is one.
  Hertz frequency = 0;
  PerUnit amplitude = 0;
};

/// Whether the problem has such runs at all.
bool applies(Duty duty, const Problem& problem);

/// The variation may choose the operating point and the lead-in, and the size of a small swing.
DutyRun draw_duty_run(const Problem& problem, Duty duty, std::size_t index, base::Seed seed,
                      std::string_view label, Variation variation = {});

/// A place in the range is a fraction of each axis.
std::vector<double> draw_place(const Problem& problem, base::Random& random);
std::vector<double> nearest_corner(std::vector<double> place);

/// On each axis of the range, either end is as likely as all between.
std::vector<double> draw_toward_edges(const Problem& problem, base::Random& random);

/// A run's first or second measure, for a run that keeps its synchronism. All are logarithms of something
/// that should be small, but for the inter-area damping. `site` is the place of the run's site in the track.
Score measure_duty(const DutyRun& run, std::size_t which, const Track& track, Seconds step, std::size_t site);

/// Both measures of a run. They are infinite if it was lost.
plant::lanes::Scores measure_duty(const DutyRun& run, const Track& track, Seconds step, std::size_t site);

}  // namespace nnpss::evaluate
