#pragma once

#include <functional>

#include "evaluate/scenarios.hpp"
#include "plant/lanes/batch.hpp"

// The measures of Metrics for runs in lanes, with their slopes.
namespace nnpss::evaluate {

using plant::lanes::Track;

/// Drawn scenarios, with a stabilizer to go on each of the problem's sites.
plant::lanes::Batch make_batch(const Problem& problem, std::size_t count,
                               const std::function<plant::Scenario(std::size_t)>& scenario);

/// The pass that takes the first `count` runs.
plant::lanes::Pass first_runs(std::size_t count, base::Seed noise);

/// Measures one run. Each function adds `weight` times its own slopes, if there are slopes to add to.
class RunScores {
 public:
  RunScores(const Track& track, Track* slopes, Seconds sample_time)
      : track_(track), slopes_(slopes), step_(sample_time) {}

  /// A run that loses synchronism counts as far worse than any other, and the more so the sooner it does.
  double log_itae(double weight = 0) const;

  /// Of the integral of |V - final V|, summed over the sites.
  double log_voltage_error(double weight = 0) const;

  /// The time for which the swing has yet to exceed `band` times its peak, with that edge softened.
  Seconds soft_settling(double band, double weight = 0) const;

  /// Of the swing's RMS change in a sample, after two fifths of the run. A slow drift hardly counts.
  double log_late_motion(double weight = 0) const;

  /// Of a site's output about its mean, over the last fifth of the run.
  double log_closing_noise(std::size_t site, double weight = 0) const;

 private:
  bool wants(double weight) const { return slopes_ != nullptr && weight != 0; }

  const Track& track_;
  Track* slopes_;
  Seconds step_;
};

}  // namespace nnpss::evaluate
