#include "evaluate/scores.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "base/table.hpp"
#include "evaluate/integrals.hpp"
#include "evaluate/metrics.hpp"

namespace nnpss::evaluate {
namespace {

/// Keeps the logarithm of a run that nothing stirs finite.
constexpr double tiny = 1e-14;

using Samples = std::span<const double>;

/// The logarithm of a signal's RMS change from sample to sample between `first` and `end`, with a floor under
/// it. `signal_in` finds that signal in the track, and in its slopes.
template <class SignalIn>
Score log_change(const Track& track, const SignalIn& signal_in, std::size_t first, std::size_t end,
                 PerUnit floor) {
  const std::vector<double>& signal = signal_in(track);
  const auto count = static_cast<double>(end - first);
  double energy = count * floor * floor;
  for (std::size_t k = first + 1; k < end; ++k) energy += std::pow(signal[k] - signal[k - 1], 2);
  return {std::log(energy / count) / 2,
          [&signal, signal_in, first, end, energy](double weight, Track& slopes) {
            std::vector<double>& own = signal_in(slopes);
            for (std::size_t k = first + 1; k < end; ++k) {
              const double slope = weight * (signal[k] - signal[k - 1]) / energy;
              own[k] += slope;
              own[k - 1] -= slope;
            }
          }};
}

Score log_swing_change(const Track& track, std::size_t first, std::size_t end, PerUnit floor) {
  return log_change(
      track, [](auto& own) -> auto& { return own.swing; }, first, end, floor);
}

Score difference(Score minuend, Score subtrahend) {
  const double value = minuend.value - subtrahend.value;
  return {value,
          [minuend = std::move(minuend), subtrahend = std::move(subtrahend)](double weight, Track& slopes) {
            minuend.add_gradient(weight, slopes);
            subtrahend.add_gradient(-weight, slopes);
          }};
}

std::size_t count_crests(Samples signal) {
  std::size_t crests = 0;
  for (std::size_t k = 1; k + 1 < signal.size(); ++k) {
    if (signal[k] > signal[k - 1] && signal[k] >= signal[k + 1]) ++crests;
  }
  return crests;
}

/// The logarithm of the RMS of `values` about `centre`. They end the signal whose slopes `signal_in` gives.
template <class SignalIn>
Score log_rms(Samples values, double centre, double floor, const SignalIn& signal_in) {
  const auto count = static_cast<double>(values.size());
  double energy = count * floor * floor;
  for (const double value : values) energy += (value - centre) * (value - centre);
  return {std::log(energy / count) / 2, [=](double weight, Track& slopes) {
            const auto own = std::span(signal_in(slopes)).last(values.size());
            for (std::size_t k = 0; k < own.size(); ++k) own[k] += weight * (values[k] - centre) / energy;
          }};
}

}  // namespace

Score log_itae(const Track& track, Seconds step) {
  if (track.lost_synchronism)
    return {Itae::logarithm_of_lost_run(*track.lost_synchronism), [](double, Track&) {}};
  Itae itae(track.swing.size(), step);
  const double logarithm = Itae::logarithm(itae.value(track.swing));
  return {logarithm, [itae = std::move(itae), logarithm](double weight, Track& slopes) {
            itae.add_gradient(weight / std::exp(logarithm), slopes.swing);
          }};
}

Score log_voltage_error(const Track& track, Seconds step) {
  VoltageError integral(track.swing.size(), step);
  double error = tiny;
  for (const std::vector<double>& voltage : track.voltage) error += integral.value(voltage);
  return {std::log(error), [&track, integral = std::move(integral), error](double weight, Track& slopes) {
            for (std::size_t site = 0; site < track.voltage.size(); ++site)
              integral.add_gradient(track.voltage[site], weight / error, slopes.voltage[site]);
          }};
}

Score log_voltage_error(const Track& track, Seconds step, std::size_t site) {
  VoltageError integral(track.swing.size(), step);
  const double error = tiny + integral.value(track.voltage[site]);
  return {std::log(error),
          [&track, integral = std::move(integral), error, site](double weight, Track& slopes) {
            integral.add_gradient(track.voltage[site], weight / error, slopes.voltage[site]);
          }};
}

Score log_rms_swing(const Track& track, double closing_share) {
  // A ratio of two swings that no sensor could see would say nothing.
  constexpr PerUnit floor = harmless_swing / 5;
  const auto count =
      static_cast<std::size_t>(std::ceil(closing_share * static_cast<double>(track.swing.size())));
  return log_rms(
      Samples(track.swing).last(count), 0, floor, [](Track & slopes) -> auto& { return slopes.swing; });
}

Score log_rms_voltage(const Track& track, std::size_t site) {
  const Samples voltage = track.voltage[site];
  return log_rms(
      voltage, base::mean_of(voltage),
      tiny, [site](Track & slopes) -> auto& { return slopes.voltage[site]; });
}

Score log_voltage_change(const Track& track, std::size_t site) {
  const std::vector<double>& voltage = track.voltage[site];
  const auto furthest =
      std::ranges::max_element(voltage, {}, [&](double value) { return std::abs(value - voltage[0]); });
  const double change = *furthest - voltage[0] + tiny;
  const auto peak = static_cast<std::size_t>(furthest - voltage.begin());
  return {std::log(std::abs(change)), [=](double weight, Track& slopes) {
            slopes.voltage[site][peak] += weight / change;
            slopes.voltage[site][0] -= weight / change;
          }};
}

Score damping_power(const Track& track, Seconds step, std::size_t site, Hertz frequency, PerUnit amplitude) {
  const std::vector<double>& power = track.power[site];
  const double periods = std::floor(static_cast<double>(power.size()) * step * frequency);
  const std::size_t count =
      periods < 1 ? power.size()
                  : std::min(power.size(), static_cast<std::size_t>(std::lround(periods / frequency / step)));
  const double mean = base::mean_of(Samples(power).first(count));
  std::vector<double> weights(count);
  double damping = 0;
  for (std::size_t k = 0; k < count; ++k) {
    weights[k] = -2 * std::sin(to_angular(frequency) * step * static_cast<double>(k)) /
                 (amplitude * static_cast<double>(count));
    damping += weights[k] * (power[k] - mean);
  }
  return {damping, [weights = std::move(weights), site](double weight, Track& slopes) {
            const double through_mean = base::mean_of(weights);
            for (std::size_t k = 0; k < weights.size(); ++k)
              slopes.power[site][k] += weight * (weights[k] - through_mean);
          }};
}

Score log_growth(const Track& track) {
  const std::size_t size = track.swing.size();
  const std::size_t part = 3 * size / 10 + 1;
  return difference(log_swing_change(track, size - part, size, tiny), log_swing_change(track, 0, part, tiny));
}

Score log_slow_decay(const Track& track, Seconds step, std::size_t site, double damping_ratio) {
  // By then the well damped modes have gone, and the least damped one still stands above float32's rounding.
  constexpr Seconds start = 1.5;
  constexpr Seconds span = 2;
  constexpr PerUnit floor = 2e-7;
  constexpr double most_turns = 8;  // more crests than these are rounding

  const auto first = static_cast<std::size_t>(std::lround(start / step));
  const auto count = static_cast<std::size_t>(std::lround(span / step));
  if (track.power[site].size() < first + 2 * count) return {0, [](double, Track&) {}};
  const auto power_in = [site](auto& own) -> auto& { return own.power[site]; };
  const auto crests = static_cast<double>(count_crests(Samples(track.power[site]).subspan(first, count)));
  // A mode loses a factor of exp(2 pi zeta) in each turn.
  const double least_decay = 2 * std::numbers::pi * damping_ratio * std::min(crests, most_turns);
  // The higher floor under the earlier part lets a swing pass that is gone already.
  Score decay = difference(log_change(track, power_in, first + count, first + 2 * count, floor),
                           log_change(track, power_in, first, first + count, floor * std::exp(least_decay)));
  decay.value += least_decay;
  return decay;
}

Score soft_settling(const Track& track, Seconds step, double band) {
  const std::vector<double>& swing = track.swing;
  const auto peak = static_cast<std::size_t>(std::ranges::max_element(swing) - swing.begin());
  const double edge = band * swing[peak] + tiny;
  Seconds time = 0;
  std::vector<std::pair<std::size_t, double>> by_logarithm;  // of the swing at each crest
  // The samples from `first` to `crest` have that crest as the largest swing still to come.
  for (std::size_t first = swing.size(); first > 0;) {
    const std::size_t crest = --first;
    while (first > 0 && swing[first - 1] <= swing[crest]) --first;
    const double square = std::pow(swing[crest] / edge, 2);
    const double outside = square * square / (1 + square * square);
    const Seconds span = step * static_cast<double>(crest - first + 1);
    time += span * outside;
    by_logarithm.emplace_back(crest, span * 4 * outside * (1 - outside));
  }
  return {time, [&swing, by_logarithm = std::move(by_logarithm), peak, share = band / edge](double weight,
                                                                                            Track& slopes) {
            for (const auto& [crest, slope] : by_logarithm) {
              slopes.swing[crest] += weight * slope / (swing[crest] + tiny);
              slopes.swing[peak] -= weight * slope * share;
            }
          }};
}

Score log_late_motion(const Track& track, Seconds step) {
  // Training pursues a lasting swing until it is a twentieth of what verification lets pass. The floor is the
  // RMS change in a sample of such a sine, at a usual rotor's frequency.
  constexpr RadiansPerSecond usual_frequency = 10;
  constexpr PerUnit amplitude = harmless_swing / 2 / 20;
  const PerUnit floor = amplitude * usual_frequency * step / std::sqrt(2.0);
  return log_swing_change(track, 2 * track.swing.size() / 5, track.swing.size(), floor);
}

Score log_closing_noise(const Track& track, std::size_t site) {
  const Samples output = Samples(track.output[site]).last(track.swing.size() / 5 + 1);
  return log_rms(
      output, base::mean_of(output),
      stillness, [site](Track & slopes) -> auto& { return slopes.output[site]; });
}

}  // namespace nnpss::evaluate
