#include "evaluate/ringdown.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "evaluate/detail/mode_evidence.hpp"
#include "evaluate/detail/spectrum.hpp"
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
  for (std::size_t i = peak; i > 0 && time[first] - time[i - 1] < lull; --i) {
    if (activity[i - 1] > 0.05) first = i - 1;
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

MeasuredSignals only_channels(const MeasuredSignals& signals, const std::vector<bool>& wanted) {
  MeasuredSignals chosen{.file = signals.file, .time = signals.time};
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    if (wanted[i]) chosen.channels.push_back(signals.channels[i]);
  }
  return chosen;
}

/// A fit of the free swing in some channels, and what supports it.
struct FreeSwing {
  Interval window;
  ExponentialFit fit;
  std::vector<std::size_t> supported;  ///< among its terms
  std::vector<bool> telling;           ///< by channel: whether it shows one of those
  std::vector<double> misfits;

  FreeSwing(const MeasuredSignals& stepped, const RingdownOptions& options)
      : telling(stepped.channels.size()) {
    // A step shows when a disturbance came, and is then only in the way.
    const Interval swing = find_swing(stepped);
    const MeasuredSignals coarse = detail::without_steps(stepped);
    window = {options.from ? coarse.time[0] : swing.low, options.until ? coarse.time.back() : swing.high};
    const MeasuredSignals averaged = coarse.within(window).averaged(window.width() / 1500);
    require_samples(averaged);
    fit = fit_free_swing(averaged, window, !options.from);
    const MeasuredSignals fitted = averaged.within({fit.start, window.high});
    misfits = misfits_of(fit, fitted);

    const detail::ModeEvidence evidence(fit, fitted);
    for (std::size_t i = 0; i < fit.terms.size(); ++i) {
      ExponentialFit::Term& term = fit.terms[i];
      const Complex s = term.eigenvalue;
      // With less than a period in the window, or too damped to swing back, a term is part of the trend. One
      // that doubles in each cycle stands in for what happens at the window's end.
      if (s.imag() * window.width() <= 2 * pi || !Interval{-0.1, 0.6}.contains(plant::damping_ratio(s)) ||
          term.share < least_share)
        continue;
      // Ambient motion that outlasts a ring-down looks like a weak mode that grows.
      if (s.real() > 0 && term.share < 0.3 && std::ranges::min(misfits) > 0.03) continue;
      const std::vector<bool> shown = evidence.channels_showing(i);
      double colouring = HUGE_VAL;
      for (std::size_t channel = 0; channel < shown.size(); ++channel) {
        if (shown[channel]) colouring = std::min(colouring, evidence.colouring(i, channel));
      }
      if (!(colouring * term.standard_error.imag() < 0.25 * s.imag())) continue;
      term.standard_error *= colouring;
      supported.push_back(i);
      std::transform(shown.begin(), shown.end(), telling.begin(), telling.begin(), std::logical_or());
    }
  }
};

Ringdown estimate_free_swing(const MeasuredSignals& given, const MeasuredSignals& coarse,
                             const RingdownOptions& options) {
  FreeSwing swing(coarse, options);
  const std::vector<bool> telling = swing.telling;
  // The other channels have only misled the choice of the window and of the terms.
  const auto count = std::ranges::count(telling, true);
  if (count > 0 && count < std::ssize(telling)) swing = FreeSwing(only_channels(coarse, telling), options);

  Ringdown result{.fit = swing.fit};
  // The means have lost a little of each amplitude, so those come from the samples themselves.
  const bool from_first = result.fit.start == coarse.time[0];
  const MeasuredSignals whole =
      given.within({from_first ? given.time[0] : result.fit.start, swing.window.high});
  result.window = {result.fit.start = whole.time[0], whole.time.back()};
  const MeasuredSignals fine = whole.averaged(std::max(0.002, result.window.width() / 20000));
  refit_amplitudes(result.fit, fine);
  result.misfits = misfits_of(result.fit, fine);
  for (const std::size_t i : swing.supported) {
    const ExponentialFit::Term& term = result.fit.terms[i];
    (is_harmonic(term, result.fit.terms) ? result.harmonics : result.modes).push_back(term);
  }

  double least_misfit = HUGE_VAL;
  for (std::size_t i = 0; i < swing.misfits.size(); ++i) {
    if (swing.telling[i]) least_misfit = std::min(least_misfit, swing.misfits[i]);
  }
  if (!result.modes.empty() && least_misfit > 0.3) {
    base::warn(result.warnings, {given.file},
               "the fit leaves {:.0f} % of the swing unexplained, so its modes are doubtful; look at it with "
               "-o, and choose a free swing with --from and --until",
               100 * least_misfit);
  }
  return result;
}

/// Whether few modes account for all of the strongest oscillation, even if they beat against each other.
bool explains(const Ringdown& found, const detail::Course& course, const MeasuredSignals& coarse) {
  const auto is_near = [&](const ExponentialFit::Term& term) {
    return std::abs(to_hertz(term.eigenvalue.imag()) / course.frequency - 1) < 0.15;
  };
  const auto near = std::ranges::count_if(found.fit.terms, is_near);
  const auto grows = [&](const ExponentialFit::Term& term) {
    return is_near(term) && term.eigenvalue.real() > 0;
  };
  if ((near > 1 && std::ranges::any_of(found.fit.terms, grows)) || near > 2 ||
      std::ranges::none_of(found.modes, is_near))
    return false;
  const bool covers_it =
      course.kind == detail::Course::Kind::random
          ? found.window.width() > 0.7 * (coarse.time.back() - coarse.time[0])
          : found.window.low < course.span.at(0.2) && found.window.high > course.span.at(0.8);
  return covers_it && found.misfits[course.channel] < 0.15;
}

/// A swing that goes on with a wandering size and frequency is followed by several terms that lie close
/// together, and none of them is a mode. This gives their frequency.
std::optional<Hertz> wandering_swing(const Ringdown& found, const MeasuredSignals& coarse) {
  if (found.modes.size() < 3 || std::ranges::min(found.misfits) < 0.02) return std::nullopt;
  const auto channel =
      static_cast<std::size_t>(std::ranges::min_element(found.misfits) - found.misfits.begin());
  const auto size_from = [&](double share) {
    const std::vector<double> values =
        coarse.within({found.window.at(share), found.window.at(share + 0.3)}).channels[channel];
    return values.empty() ? 0 : std::ranges::max(values) - std::ranges::min(values);
  };
  const RadiansPerSecond strongest =
      std::ranges::max(found.modes, {}, &ExponentialFit::Term::share).eigenvalue.imag();
  const auto is_near = [&](const ExponentialFit::Term& term) {
    return std::abs(term.eigenvalue.imag() / strongest - 1) < 0.25;
  };
  if (std::ranges::count_if(found.modes, is_near) < 3 || size_from(0.7) < 0.4 * size_from(0.1))
    return std::nullopt;
  return to_hertz(strongest);
}

Ringdown as_sustained(const detail::Course& course) {
  const ExponentialFit::Term mode{
      {0, to_angular(course.frequency)}, course.amplitudes, {NAN, to_angular(course.uncertainty) / 2}, 1};
  return {.window = course.span, .modes = {mode}, .motion = Motion::sustained};
}

/// Each mode is taken from the channel that shows it best.
Ringdown estimate_ambient(const MeasuredSignals& coarse) {
  const auto by_channel = base::parallel_map(coarse.channels.size(), [&](std::size_t channel) {
    return detail::find_resonances(detail::Spectrum(coarse.time, coarse.channels[channel], 0.02));
  });
  std::vector<std::pair<detail::Resonance, std::size_t>> found;
  for (std::size_t channel = 0; channel < by_channel.size(); ++channel) {
    for (const detail::Resonance& resonance : by_channel[channel]) found.emplace_back(resonance, channel);
  }
  std::ranges::stable_sort(found, std::greater(), [](const auto& item) { return item.first.evidence; });
  Ringdown result{.window = {coarse.time[0], coarse.time.back()}, .motion = Motion::ambient};
  for (const auto& [resonance, channel] : found) {
    const auto is_same = [s = resonance.eigenvalue](const ExponentialFit::Term& mode) {
      return std::abs(mode.eigenvalue.imag() / s.imag() - 1) < 0.12;
    };
    auto mode = std::ranges::find_if(result.modes, is_same);
    if (mode == result.modes.end())
      mode = result.modes.insert(
          mode, {resonance.eigenvalue, std::vector<Complex>(by_channel.size()), resonance.standard_error, 1});
    mode->amplitudes[channel] = std::numbers::sqrt2 * resonance.rms;
  }
  return result;
}

}  // namespace

bool Ringdown::is_sustained(const ExponentialFit::Term& mode) const {
  constexpr double least_damping = 0.001;
  return motion == Motion::sustained || std::abs(plant::damping_ratio(mode.eigenvalue)) < least_damping;
}

Ringdown estimate_ringdown(const MeasuredSignals& signals, const RingdownOptions& options) {
  if (signals.channels.size() > most_channels)
    base::fail({signals.file}, "it has {} channels, and a fit takes {} at most; choose some with --column",
               signals.channels.size(), most_channels);
  const MeasuredSignals given =
      signals.within({options.from.value_or(-HUGE_VAL), options.until.value_or(HUGE_VAL)});
  const MeasuredSignals stepped = given.averaged(working_step);
  require_samples(stepped);
  const MeasuredSignals coarse = detail::without_steps(stepped);

  Ringdown result = estimate_free_swing(given, stepped, options);
  const std::optional<detail::Course> course = detail::course_of_strongest(coarse);
  using Kind = detail::Course::Kind;
  const Kind kind = !course || explains(result, *course, coarse) ? Kind::event : course->kind;
  if (kind == Kind::steady || kind == Kind::swelling) return as_sustained(*course);
  if (const auto frequency = wandering_swing(result, coarse); frequency && kind == Kind::event)
    return as_sustained(detail::steady_course(coarse.within(result.window), *frequency));
  if (kind == Kind::random || result.modes.empty()) {
    const Ringdown ambient = estimate_ambient(coarse);
    if (kind == Kind::random || !ambient.modes.empty()) result = ambient;
  }
  std::ranges::sort(result.modes, {},
                    [](const ExponentialFit::Term& term) { return plant::damping_ratio(term.eigenvalue); });
  if (result.modes.empty() && kind == Kind::random) {
    base::warn(
        result.warnings, {signals.file},
        "it stirs at random near {:.2f} Hz, and is too short to give a mode from that; record some minutes",
        course->frequency);
  } else if (result.modes.empty()) {
    base::warn(result.warnings, {signals.file},
               "no oscillation stands out from the noise between {:.10g} and {:.10g} s; try --from, --until "
               "or another --column",
               result.window.low, result.window.high);
  }
  return result;
}

}  // namespace nnpss::evaluate
