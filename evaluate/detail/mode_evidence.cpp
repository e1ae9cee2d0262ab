#include "evaluate/detail/mode_evidence.hpp"

#include <algorithm>
#include <cmath>

#include "evaluate/detail/spectrum.hpp"

namespace nnpss::evaluate::detail {
namespace {

double median_of(std::vector<double> values) {
  std::ranges::nth_element(values, values.begin() + std::ssize(values) / 2);
  return values[values.size() / 2];
}

/// How often a channel turns round by more than its noise, about the line through its ends.
std::size_t count_turns(const std::vector<Seconds>& time, std::vector<double> values) {
  const double slope = (values.back() - values[0]) / (time.back() - time[0]);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] -= slope * (time[k] - time[0]);
  const double least =
      std::max(4 * noise_level(values), 0.002 * (std::ranges::max(values) - std::ranges::min(values)));
  std::size_t turns = 0;
  double direction = 1;
  double extreme = values[0];
  for (const double value : values) {
    if (direction * (value - extreme) > 0) extreme = value;
    if (direction * (extreme - value) <= least) continue;
    direction = -direction;
    extreme = value;
    ++turns;
  }
  return turns;
}

/// The amplitude and phase of a frequency in a channel's changes, under a Hann window about `centre`.
Complex local_amplitude(const MeasuredSignals& signals, std::size_t channel, Hertz frequency, Seconds centre,
                        Seconds reach) {
  const std::vector<Seconds>& time = signals.time;
  const std::vector<double>& values = signals.channels[channel];
  Complex sum;
  for (auto k = static_cast<std::size_t>(std::ranges::lower_bound(time, centre - reach) - time.begin()) + 1;
       k < time.size() && time[k] < centre + reach; ++k) {
    const Seconds offset = (time[k] + time[k - 1]) / 2 - centre;
    sum += (values[k] - values[k - 1]) *
           std::polar(std::pow(std::cos(pi / 2 * offset / reach), 2), -to_angular(frequency) * offset);
  }
  return 2.0 * sum / Complex(0, to_angular(frequency) * reach);
}

/// The channel and the frequency whose peak is least likely to be chance.
std::optional<Course> find_strongest(const MeasuredSignals& signals) {
  constexpr double least_unlikely = -14;
  double best = least_unlikely;
  std::optional<Course> found;
  for (std::size_t channel = 0; channel < signals.channels.size(); ++channel) {
    const Spectrum spectrum(signals.time, signals.channels[channel], 0.5);
    const Interval band{std::max(0.1, 6 * spectrum.spacing()), 0.8 * spectrum.highest()};
    const auto power = spectrum.within(band);
    for (std::size_t k = 1; k + 1 < power.size(); ++k) {
      if (power[k] < power[k - 1] || power[k] < power[k + 1]) continue;
      const Hertz frequency = spectrum.first_within(band) + static_cast<double>(k) * spectrum.spacing();
      if (power[k] < 5 * spectrum.mean({0.7 * frequency, 0.85 * frequency})) continue;
      const double chance = spectrum.log_chance_of_peak(frequency);
      if (chance >= best) continue;
      best = chance;
      // Under a Hann window the logarithm of a peak is nearly a parabola.
      const double shift = std::log(power[k + 1] / power[k - 1]) /
                           (2 * std::log(power[k] / power[k - 1] * power[k] / power[k + 1]));
      found = Course{.channel = channel,
                     .frequency = frequency + shift * spectrum.spacing(),
                     .uncertainty = spectrum.spacing() / 2};
    }
  }
  return found;
}

}  // namespace

MeasuredSignals without_steps(MeasuredSignals signals) {
  constexpr std::size_t reach = 4;
  for (std::vector<double>& values : signals.channels) {
    const double noise = noise_level(values);
    std::vector<double> rates(values.size());
    for (std::size_t k = 1; k < values.size(); ++k)
      rates[k] = (values[k] - values[k - 1]) / (signals.time[k] - signals.time[k - 1]);
    double removed = 0;
    for (std::size_t k = 1; k < values.size(); ++k) {
      if (k > reach && k + reach < values.size()) {
        const Seconds step = signals.time[k] - signals.time[k - 1];
        std::vector<double> near(&rates[k - reach], &rates[k + reach] + 1);
        const double usual = median_of(near);
        for (double& rate : near) rate = std::abs(rate);
        std::ranges::sort(near);
        // A leap may be spread over two samples, so the third fastest is the measure.
        if (std::abs(rates[k] - usual) > std::max(6 * near.end()[-3], 8 * noise / step))
          removed += (rates[k] - usual) * step;
      }
      values[k] -= removed;
    }
  }
  return signals;
}

ModeEvidence::ModeEvidence(const ExponentialFit& fit, const MeasuredSignals& signals)
    : fit_(fit), signals_(signals), residuals_(signals.channels) {
  for (std::size_t channel = 0; channel < residuals_.size(); ++channel) {
    for (std::size_t k = 0; k < signals.time.size(); ++k)
      residuals_[channel][k] -= fit.at(channel, signals.time[k]);
  }
}

std::vector<bool> ModeEvidence::channels_showing(std::size_t term) const {
  constexpr double least_gain = 50;  // times the background; the best of many terms in noise gains about 15
  constexpr double most_chance = -11;
  constexpr std::size_t least_turns = 3;
  ExponentialFit without = fit_;
  without.terms.erase(without.terms.begin() + static_cast<std::ptrdiff_t>(term));
  refit_amplitudes(without, signals_);
  const Hertz frequency = to_hertz(fit_.terms[term].eigenvalue.imag());
  Hertz highest = frequency;
  for (const ExponentialFit::Term& other : fit_.terms)
    highest = std::max(highest, to_hertz(other.eigenvalue.imag()));

  std::vector<bool> shown;
  for (std::size_t channel = 0; channel < residuals_.size(); ++channel) {
    const std::vector<double>& values = signals_.channels[channel];
    double gain = 0;
    for (std::size_t k = 0; k < values.size(); ++k)
      gain += std::pow(values[k] - without.at(channel, signals_.time[k]), 2) -
              std::pow(residuals_[channel][k], 2);

    // The fit has emptied the residual's spectrum wherever it has terms. What is left above them shows how
    // high a drift or a step would have stood here, if it falls as steeply as any does.
    const Spectrum residual(signals_.time, residuals_[channel], 0.02);
    const double white = std::pow(noise_level(values), 2);
    const Hertz reach = 4 * residual.spacing();
    double background = std::max(white, residual.mean({frequency - reach, frequency + reach}));
    const bool is_above_residual = gain > least_gain * background;
    for (Hertz above = frequency + reach; above < std::min(highest + 3 * reach, 4 * frequency + reach);
         above += reach)
      background = std::max(background, (residual.mean({above - reach, above + reach}) - 2.5 * white) *
                                            std::pow(above / frequency, 4));

    const bool is_peak = Spectrum(signals_.time, values, 0).log_chance_of_peak(frequency) < most_chance;
    shown.push_back(is_above_residual && (is_peak || gain > least_gain * background) &&
                    count_turns(signals_.time, values) >= least_turns);
  }
  return shown;
}

double ModeEvidence::colouring(std::size_t term, std::size_t channel) const {
  const Spectrum residual(signals_.time, residuals_[channel], 0.02);
  const Hertz frequency = to_hertz(fit_.terms[term].eigenvalue.imag());
  const Hertz reach = 6 * residual.spacing();
  return std::sqrt(
      std::max(1.0, residual.mean({frequency - reach, frequency + reach}) / residual.mean({0, HUGE_VAL})));
}

Course steady_course(const MeasuredSignals& signals, Hertz guess) {
  const Interval span{signals.time[0], signals.time.back()};
  Course course{.kind = Course::Kind::steady, .uncertainty = 1 / span.width(), .span = span};
  double most = 0;
  for (int step = -100; step <= 100; ++step) {
    const Hertz frequency = guess * (1 + 0.0025 * step);
    std::vector<Complex> amplitudes;
    double strength = 0;
    for (std::size_t channel = 0; const std::vector<double>& values : signals.channels) {
      amplitudes.push_back(local_amplitude(signals, channel++, frequency, span.at(0.5), span.width() / 2));
      strength += std::norm(amplitudes.back()) /
                  (std::pow(std::ranges::max(values) - std::ranges::min(values), 2) + 1e-300);
    }
    if (strength < most) continue;
    most = strength;
    course.frequency = frequency;
    course.amplitudes = amplitudes;
  }
  return course;
}

std::optional<Course> course_of_strongest(const MeasuredSignals& signals) {
  constexpr double least_cycles = 12;
  std::optional<Course> course = find_strongest(signals);
  if (!course || (signals.time.back() - signals.time[0]) * course->frequency < least_cycles)
    return std::nullopt;
  const Seconds period = 1 / course->frequency;
  const Seconds reach = 2 * period;
  std::vector<Seconds> times;
  std::vector<double> envelope;
  for (Seconds time = signals.time[0] + reach; time < signals.time.back() - reach; time += period) {
    times.push_back(time);
    envelope.push_back(std::abs(local_amplitude(signals, course->channel, course->frequency, time, reach)));
  }
  const auto peak = static_cast<std::size_t>(std::ranges::max_element(envelope) - envelope.begin());
  const auto reaches = [&](std::size_t cycle, double share) {
    return envelope[cycle] >= share * envelope[peak];
  };
  std::size_t first = peak;
  std::size_t last = peak;
  while (first > 0 && reaches(first - 1, 0.25)) --first;
  while (last + 1 < envelope.size() && reaches(last + 1, 0.25)) ++last;
  std::size_t risen = first;
  while (!reaches(risen, 0.8)) ++risen;
  course->span = {times[first] - (first == 0 ? reach : 0),
                  times[last] + (last + 1 == times.size() ? reach : 0)};
  course->uncertainty = std::max(course->uncertainty, 0.5 / std::max(course->span.width(), period));
  for (std::size_t channel = 0; channel < signals.channels.size(); ++channel)
    course->amplitudes.push_back(local_amplitude(signals, channel, course->frequency, times[peak], reach));

  // The cycles near the peak's size. A free swing with any damping has few.
  std::vector<double> large;
  std::copy_if(&envelope[risen], &envelope[last] + 1, std::back_inserter(large),
               [&](double size) { return size >= 0.6 * envelope[peak]; });
  const auto half = std::ssize(large) / 2;
  const bool is_level = large.size() >= 10 && 10 * large.size() >= 7 * (last - risen + 1) &&
                        std::abs(std::log(median_of({large.begin(), large.begin() + half}) /
                                          median_of({large.begin() + half, large.end()}))) < 0.05;
  std::size_t stirred_elsewhere = 0;
  for (std::size_t cycle = 0; cycle < envelope.size(); ++cycle)
    stirred_elsewhere += (cycle < first || cycle > last) && reaches(cycle, 0.2) ? 1 : 0;
  constexpr std::size_t cycles_of_sudden_rise = 5;
  const bool grows_to_the_end =
      risen + 2 * (risen - first) / 5 + 2 >= envelope.size() && peak + 3 >= envelope.size();
  using enum Course::Kind;
  const bool is_stirred = 4 * stirred_elsewhere > envelope.size();
  // Random motion may keep its size for a while by chance.
  constexpr std::size_t cycles_beyond_chance = 40;
  if (is_level && (!is_stirred || large.size() > cycles_beyond_chance)) {
    course->kind = steady;
  } else if (is_stirred) {
    course->kind = random;
  } else if (risen - first > cycles_of_sudden_rise && !grows_to_the_end) {
    course->kind = swelling;
  }
  return course;
}

}  // namespace nnpss::evaluate::detail
