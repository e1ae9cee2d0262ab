#pragma once

#include "plant/lanes/batch.hpp"

// What tuning and training judge a run by. `step` is the time between the samples of its track.
namespace nnpss::evaluate {

using plant::lanes::Track;

/// One measure of one run, whose track must outlive it.
struct Score {
  double value = 0;

  /// Adds `weight` times the value's slope by each sample of the track.
  std::function<void(double weight, Track& slopes)> add_gradient;
};

/// The logarithm of the ITAE. A run that loses synchronism is worse than any other, and has no gradient.
Score log_itae(const Track& track, Seconds step);

/// The logarithm of the voltage error, summed over the sites.
Score log_voltage_error(const Track& track, Seconds step);

/// The same at one site.
Score log_voltage_error(const Track& track, Seconds step, std::size_t site);

/// The logarithm of the RMS swing, over that share of the run which ends it.
Score log_rms_swing(const Track& track, double closing_share = 1);

/// The logarithm of the RMS of a site's voltage about its mean.
Score log_rms_voltage(const Track& track, std::size_t site);

/// The logarithm of the greatest distance of a site's voltage from its value at time 0.
Score log_voltage_change(const Track& track, std::size_t site);

/// The part of a site's power that opposes a sine of the grid's speed, over that speed: -mean(dP
/// w)/mean(w^2). The sine rises through 0 at time 0. Only whole periods count, if the run holds one.
Score damping_power(const Track& track, Seconds step, std::size_t site, Hertz frequency, PerUnit amplitude);

/// Catches a loop that is unstable. It is the logarithm of the swing's RMS change in a sample over the last
/// three tenths of the run, over that in the first three.
Score log_growth(const Track& track);

/// The time for which the swing has yet to exceed `band` times its peak. That edge is softened, to give a
/// slope.
Score soft_settling(const Track& track, Seconds step, double band);

/// Catches a lightly damped mode in a run with no noise. It is the logarithm of what is left of the swing in
/// a site's power, over what this damping ratio would leave. It is 0 for a run of under 5.5 s.
Score log_slow_decay(const Track& track, Seconds step, std::size_t site, double damping_ratio);

/// Catches a swing that lasts, and hardly counts a slow drift. It is the logarithm of the swing's RMS change
/// in a sample, over the last three fifths of the run.
Score log_late_motion(const Track& track, Seconds step);

/// Catches a noisy stabilizer. It is the logarithm of the RMS of a site's output about its mean, over the
/// last fifth of the run.
Score log_closing_noise(const Track& track, std::size_t site);

}  // namespace nnpss::evaluate
