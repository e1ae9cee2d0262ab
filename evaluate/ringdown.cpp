#include "evaluate/ringdown.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "plant/analysis/eigenvalues.hpp"

namespace nnpss::evaluate {
namespace {

constexpr Seconds working_step = 0.05;  // for modes up to 5 Hz or so
constexpr Seconds longest_window = 40;
constexpr std::size_t least_samples = 24;
constexpr std::size_t most_channels = 256;
constexpr double least_share = 0.02;  // of a mode that is reported

/// How much the signals bend at each sample, as a share of their most. Offset, trend and noise give none.
std::vector<double> activity_of(const MeasuredSignals& signals, Seconds reach) {
  std::vector<double> activity(signals.time.size());
  for (std::size_t channel = 0; channel < signals.channels.size(); ++channel) {
    const double noise = 10 * noise_level(signals.channels[channel]);
    std::vector<double> bends;
    for (const Seconds time : signals.time) {
      const Seconds newest = std::max(time, signals.time[0] + 2 * reach);
      const double bend = signals.at(channel, newest) - 2 * signals.at(channel, newest - reach) +
                          signals.at(channel, newest - 2 * reach);
      bends.push_back(std::max(std::abs(bend) - noise, 0.0));
    }
    const double most = std::ranges::max(bends) + noise;
    for (std::size_t i = 0; i < bends.size() && most > 0; ++i) activity[i] += bends[i] / most;
  }
  const double most = std::ranges::max(activity);
  for (double& value : activity) value = most > 0 ? value / most : 1;
  return activity;
}

/// From the first stir of the largest disturbance until its swing has died, or another begins.
Interval find_swing(const MeasuredSignals& signals) {
  constexpr Seconds reach = 0.25;
  constexpr Seconds lull = 3;  // longer than half a period of the slowest swing
  const std::vector<Seconds>& time = signals.time;
  const std::vector<double> activity = activity_of(signals, reach);
  const auto peak =
      static_cast<std::size_t>(std::max_element(activity.begin(), activity.end()) - activity.begin());
  std::size_t first = peak;
  for (std::size_t i = peak; i-- > 0 && time[first] - time[i] < lull;) {
    if (activity[i] > 0.05) first = i;
  }
  Interval swing{time[first] - time[0] < 2 * reach + 0.2 ? time[0] : time[first], time[peak]};
  // A swing that grows may stand clear of the noise only near the end.
  swing.low = std::max(time[0], std::min(swing.low, time.back() - 4));

  for (std::size_t i = peak, old = peak; i < time.size() && time[i] < swing.low + longest_window; ++i) {
    while (time[old] < time[i] - lull - 1) ++old;
    const auto recent = std::lower_bound(time.begin(), time.end(), time[i] - 1) - time.begin();
    const bool again =
        time[i] > time[peak] + lull + 1 && activity[i] > 0.1 && static_cast<std::ptrdiff_t>(old) < recent &&
        activity[i] > 4 * *std::max_element(activity.begin() + static_cast<std::ptrdiff_t>(old),
                                            activity.begin() + recent);
    if (again) return {swing.low, time[i] - 1};
    if (activity[i] > 0.002) swing.high = time[i];
  }
  return {swing.low,
          std::min({std::max(swing.high + lull, swing.low + 20), swing.low + longest_window, time.back()})};
}

/// By channel: the RMS of the residual over that of the swing about its trend.
std::vector<double> misfits_of(const ExponentialFit& fit, const MeasuredSignals& signals) {
  ExponentialFit line{fit.start};
  refit_amplitudes(line, signals);
  std::vector<double> misfits;
  for (std::size_t channel = 0; channel < signals.channels.size(); ++channel) {
    std::vector<double> errors;
    std::vector<double> swings;
    for (std::size_t i = 0; const Seconds time : signals.time) {
      const double value = signals.channels[channel][i++];
      errors.push_back(std::pow(value - fit.at(channel, time), 2));
      swings.push_back(std::pow(value - line.at(channel, time), 2));
    }
    misfits.push_back(std::sqrt(base::mean_of(errors) / std::max(base::mean_of(swings), 1e-300)));
  }
  return misfits;
}

/// The earliest start from which the first moments fit about as well as they do from any. A fault that is
/// still on, or a controller on its limit, is no free swing.
ExponentialFit fit_free_swing(const MeasuredSignals& signals, Interval window, bool may_start_later) {
  std::vector<MeasuredSignals> parts;
  for (const Seconds delay : {0.0, 0.25, 0.6, 1.2, 2.5}) {
    MeasuredSignals part = signals.within({window.low + delay, window.high});
    if (delay == 0 || (may_start_later && 3 * delay < window.width() && part.time.size() >= least_samples))
      parts.push_back(std::move(part));
  }
  const auto fits =
      base::parallel_map(parts.size(), [&](std::size_t i) { return fit_exponentials(parts[i]); });
  std::vector<double> early_errors;
  const std::size_t channels = signals.channels.size();
  for (std::size_t i = 0; i < fits.size(); ++i) {
    // On one scale for all starts: the swing in the longest window.
    double squares = 0;
    for (std::size_t channel = 0; channel < channels; ++channel) {
      const auto [least, most] = std::ranges::minmax(parts[0].channels[channel]);
      const MeasuredSignals early = parts[i].within({fits[i].start, fits[i].start + 1.5});
      for (std::size_t k = 0; k < early.time.size() && most > least; ++k)
        squares +=
            std::pow((early.channels[channel][k] - fits[i].at(channel, early.time[k])) / (most - least), 2) /
            static_cast<double>(early.time.size() * channels);
    }
    early_errors.push_back(std::sqrt(squares));
  }
  const double good = std::max(1.5 * std::ranges::min(early_errors), 3e-4);
  // Enough modes can fit anything, so a start that needs many more than a later one is too early as well.
  std::vector<std::ptrdiff_t> counts;
  for (std::size_t i = 0; const ExponentialFit& fit : fits) {
    counts.push_back(early_errors[i++] > good ? PTRDIFF_MAX
                                              : std::ranges::count_if(fit.terms, [](const auto& term) {
                                                  return term.share >= least_share;
                                                }));
  }
  const std::ptrdiff_t fewest = std::ranges::min(counts);
  return fits[static_cast<std::size_t>(
      std::ranges::find_if(counts, [&](auto count) { return count - 2 <= fewest; }) - counts.begin())];
}

bool is_harmonic(const ExponentialFit::Term& weak, const std::vector<ExponentialFit::Term>& terms) {
  for (const ExponentialFit::Term& a : terms) {
    for (const ExponentialFit::Term& b : terms) {
      const Complex sum = a.eigenvalue + b.eigenvalue;
      const Complex miss = weak.eigenvalue - sum;
      if (weak.share < 0.15 * std::min(a.share, b.share) && std::abs(miss.imag()) < 0.015 * sum.imag() &&
          std::abs(miss.real()) < 0.25 * std::abs(sum.real()))
        return true;
    }
  }
  return false;
}

void require_samples(const MeasuredSignals& signals) {
  if (signals.time.size() < least_samples) {
    base::fail({signals.file},
               "it has too few rows {}for a fit; give some seconds of a swing, with the time in seconds",
               signals.time.empty()
                   ? ""
                   : fmt::format("from {:g} to {:g} s ", signals.time[0], signals.time.back()));
  }
}

}  // namespace

Ringdown estimate_ringdown(const MeasuredSignals& signals, const RingdownOptions& options) {
  if (signals.channels.size() > most_channels)
    base::fail({signals.file}, "it has {} channels, and a fit takes {} at most; choose some with --column",
               signals.channels.size(), most_channels);
  const MeasuredSignals given =
      signals.within({options.from.value_or(-HUGE_VAL), options.until.value_or(HUGE_VAL)});
  const MeasuredSignals coarse = given.averaged(working_step);
  require_samples(coarse);
  const Interval swing = find_swing(coarse);
  const Interval window{options.from ? coarse.time[0] : swing.low,
                        options.until ? coarse.time.back() : swing.high};
  const MeasuredSignals fitted = coarse.within(window).averaged(window.width() / 1500);
  require_samples(fitted);

  Ringdown result{.fit = fit_free_swing(fitted, window, !options.from)};
  // The means have lost a little of each amplitude, so those come from the samples themselves.
  const bool from_first = result.fit.start == coarse.time[0];
  const MeasuredSignals whole = given.within({from_first ? given.time[0] : result.fit.start, window.high});
  result.window = {result.fit.start = whole.time[0], whole.time.back()};
  const MeasuredSignals fine = whole.averaged(std::max(0.002, result.window.width() / 20000));
  refit_amplitudes(result.fit, fine);
  result.misfits = misfits_of(result.fit, fine);

  for (const ExponentialFit::Term& term : result.fit.terms) {
    const Complex s = term.eigenvalue;
    // With less than a period in the window, or too damped to swing back, a term is part of the trend.
    if (s.imag() * window.width() > 2 * pi && plant::damping_ratio(s) < 0.8 && term.share >= least_share &&
        term.standard_error.imag() < 0.25 * s.imag())
      (is_harmonic(term, result.fit.terms) ? result.harmonics : result.modes).push_back(term);
  }
  std::ranges::sort(result.modes, {},
                    [](const ExponentialFit::Term& term) { return plant::damping_ratio(term.eigenvalue); });
  if (result.modes.empty()) {
    base::warn(result.warnings, {signals.file},
               "no oscillation stands out from the noise between {:.10g} and {:.10g} s; try --from, --until "
               "or another --column",
               result.window.low, result.window.high);
  } else if (const double least = std::ranges::min(result.misfits); least > 0.3) {
    base::warn(result.warnings, {signals.file},
               "the fit leaves {:.0f} % of the swing unexplained, so its modes are doubtful; look at it with "
               "-o, and "
               "choose a free swing with --from and --until",
               100 * least);
  }
  return result;
}

}  // namespace nnpss::evaluate
