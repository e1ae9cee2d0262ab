#include "evaluate/detail/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <unsupported/Eigen/FFT>

#include "plant/analysis/dense_algebra.hpp"

namespace nnpss::evaluate::detail {
namespace {

/// The longest length up to `count` whose transform is quick.
std::size_t quick_length(std::size_t count) {
  for (;; --count) {
    std::size_t rest = count;
    for (const std::size_t factor : {2U, 3U, 5U, 7U}) {
      while (rest % factor == 0) rest /= factor;
    }
    if (rest == 1) return count;
  }
}

/// Whittle's log-likelihood of the best falling spectrum, which pools each rise with what came before it.
double likelihood_of_falling(const std::vector<double>& power) {
  struct Pool {
    double sum, count;
  };
  std::vector<Pool> pools;
  for (const double value : power) {
    Pool pool{value, 1};
    for (; !pools.empty() && pools.back().sum / pools.back().count < pool.sum / pool.count; pools.pop_back())
      pool = {pool.sum + pools.back().sum, pool.count + pools.back().count};
    pools.push_back(pool);
  }
  double likelihood = 0;
  for (const Pool& pool : pools) likelihood -= pool.count * (std::log(pool.sum / pool.count) + 1);
  return likelihood;
}

/// S(f) = floor + height (2 z)^2 r^slope/((1 - r^2)^2 + (2 z r)^2), where r is f over the natural frequency.
class PeakFit {
 public:
  PeakFit(const Spectrum& spectrum, Hertz guess, Interval band)
      : power_(spectrum.within(band)),
        first_(spectrum.first_within(band)),
        spacing_(spectrum.spacing()),
        band_(band) {
    x_ << std::log(guess), std::log(0.06), std::log(spectrum.mean({0.96 * guess, 1.04 * guess})),
        std::log(spectrum.mean(band) / 10), 1;
  }

  /// By Fisher's scoring, with damped steps.
  std::optional<Resonance> run() {
    constexpr std::size_t least_frequencies = 24;
    if (power_.size() < least_frequencies) return std::nullopt;
    double best = likelihood(x_);
    double length = 1;
    for (int iteration = 0; iteration < 60 && length > 1e-3; ++iteration) {
      const plant::Matrix slopes = slopes_at(x_);
      const plant::Matrix root = plant::inverse_root_of_gram(slopes);
      Eigen::VectorXd misfit = Eigen::VectorXd::Zero(slopes.rows());
      for (std::size_t k = 0; k < power_.size(); ++k)
        misfit[static_cast<plant::Index>(k)] = power_[k] / model(x_, k) - 1;
      const Parameters step =
          plant::times(root, plant::times(plant::times(slopes, root).transpose(), misfit));
      const Parameters trial = x_ + length * step / std::max(1.0, step.cwiseAbs().maxCoeff());
      const double found = likelihood(trial);
      length = found > best ? std::min(1.0, 2 * length) : length / 4;
      if (!(found > best)) continue;
      x_ = trial;
      if (found - std::exchange(best, found) < 1e-3) break;
    }
    const Hertz natural = std::exp(x_[0]);
    const double damping = std::exp(x_[1]);
    if (!band_.contains(natural) || damping > 0.3) return std::nullopt;
    const Eigen::VectorXd errors = plant::inverse_root_of_gram(slopes_at(x_)).rowwise().norm();
    std::vector<double> rising(power_.rbegin(), power_.rend());
    const double without_peak =
        std::max(likelihood_of_falling({power_.begin(), power_.end()}), likelihood_of_falling(rising));
    const RadiansPerSecond size = to_angular(natural);
    return Resonance{size * Complex(-damping, std::sqrt(1 - damping * damping)),
                     size * Complex(damping * errors[1], errors[0]), 2 * (best - without_peak)};
  }

 private:
  /// The logarithms of the natural frequency, the damping ratio, the height and the floor; and the slope.
  using Parameters = Eigen::Matrix<double, 5, 1>;

  double model(const Parameters& x, std::size_t k) const {
    const double r = (first_ + static_cast<double>(k) * spacing_) / std::exp(x[0]);
    const double width = 2 * std::exp(x[1]);
    return std::exp(x[3]) + std::exp(x[2]) * width * width * std::pow(r, x[4]) /
                                (std::pow(1 - r * r, 2) + std::pow(width * r, 2));
  }

  double likelihood(const Parameters& x) const {
    double sum = 0;
    for (std::size_t k = 0; k < power_.size(); ++k) sum -= std::log(model(x, k)) + power_[k] / model(x, k);
    return sum;
  }

  /// Of the model's logarithm. The last rows are a weak prior, for a floor or a slope that the data do not
  /// show.
  plant::Matrix slopes_at(const Parameters& x) const {
    constexpr double nudge = 1e-6;
    const auto count = static_cast<plant::Index>(power_.size());
    plant::Matrix slopes(count + x.size(), x.size());
    slopes.bottomRows(x.size()) = 0.3 * plant::Matrix::Identity(x.size(), x.size());
    for (plant::Index i = 0; i < x.size(); ++i) {
      const Parameters nudged = x + nudge * Parameters::Unit(i);
      for (plant::Index k = 0; k < count; ++k) slopes(k, i) = (model(nudged, k) / model(x, k) - 1) / nudge;
    }
    return slopes;
  }

  std::span<const double> power_;
  Hertz first_, spacing_;
  Interval band_;
  Parameters x_;
};

}  // namespace

Spectrum::Spectrum(const std::vector<Seconds>& time, const std::vector<double>& values, double taper) {
  const MeasuredSignals signal{.time = time, .channels = {values}};
  const Seconds span = time.back() - time[0];
  const Seconds step =
      span / std::clamp(std::round(span / signal.step()), 2.0, 3 * static_cast<double>(time.size()));
  // Differences keep the strong, slow part of a signal from leaking over the rest.
  std::vector<double> changes(quick_length(static_cast<std::size_t>(std::lround(span / step))));
  const auto count = static_cast<double>(changes.size());
  for (std::size_t k = 0; k < changes.size(); ++k) {
    const Seconds moment = time[0] + static_cast<double>(k) * step;
    changes[k] = signal.at(0, moment + step) - signal.at(0, moment);
  }
  const double drift = base::mean_of(changes);
  double energy = 0;
  for (std::size_t k = 0; k < changes.size(); ++k) {
    const double from_end =
        std::min(static_cast<double>(k) + 0.5, count - static_cast<double>(k) - 0.5) / count;
    const double weight = from_end < taper ? std::pow(std::sin(pi / 2 * from_end / taper), 2) : 1;
    changes[k] = weight * (changes[k] - drift);
    energy += weight * weight;
  }
  std::vector<Complex> transform;
  Eigen::FFT<double>().fwd(transform, changes);
  spacing_ = 1 / (count * step);
  power_.resize(changes.size() / 2 + 1);
  for (std::size_t k = 1; k < power_.size(); ++k)
    power_[k] =
        std::norm(transform[k]) / (energy * std::pow(2 * std::sin(pi * static_cast<double>(k) / count), 2)) +
        1e-300;
}

Hertz Spectrum::first_within(Interval band) const {
  return std::clamp(std::ceil(band.low / spacing_) * spacing_, spacing_, highest());
}

std::span<const double> Spectrum::within(Interval band) const {
  const auto first = static_cast<std::size_t>(std::lround(first_within(band) / spacing_));
  const auto end = static_cast<std::size_t>(std::clamp(
      std::floor(band.high / spacing_) + 1, static_cast<double>(first), static_cast<double>(power_.size())));
  return std::span(power_).subspan(first, end - first);
}

double Spectrum::mean(Interval band) const {
  const auto values = within(band);
  return values.empty() ? within({band.at(0.5) - spacing_ / 2, HUGE_VAL})[0] : base::mean_of(values);
}

// One value over the mean of n others exceeds x with the chance (1 + x/n)^-n, if all have one exponential
// distribution.
double Spectrum::log_chance_of_peak(Hertz frequency) const {
  const double peak = mean({frequency - spacing_ / 2, frequency + spacing_ / 2});
  const Hertz clearance = std::max(0.15 * frequency, 1.5 * spacing_);
  double chance = -HUGE_VAL;
  for (const Interval side : {Interval{0.45 * frequency, frequency - clearance},
                              Interval{frequency + clearance, 1.7 * frequency}}) {
    const auto count = static_cast<double>(side.width() > 0 ? within(side).size() : 0);
    chance = std::max(chance, count == 0 ? 0 : -count * std::log1p(peak / mean(side) / count));
  }
  return chance;
}

std::vector<Resonance> find_resonances(const Spectrum& spectrum) {
  constexpr double least_evidence = 12;
  constexpr double stride = 1.02;
  std::vector<Hertz> frequencies;
  std::vector<double> levels;
  for (Hertz frequency = std::max(0.1, 20 * spectrum.spacing());
       frequency < std::min(4.0, 0.7 * spectrum.highest()); frequency *= stride) {
    const Hertz reach = std::max(0.05 * frequency, 3 * spectrum.spacing());
    frequencies.push_back(frequency);
    levels.push_back(spectrum.mean({frequency - reach, frequency + reach}));
  }
  // A peak is the highest level within a fifth of its frequency.
  constexpr std::ptrdiff_t neighbourhood = 9;
  std::vector<std::ptrdiff_t> peaks;
  for (std::ptrdiff_t i = 1; i + 1 < std::ssize(levels); ++i) {
    const auto near = std::span(levels)
                          .first(std::min(i + neighbourhood + 1, std::ssize(levels)))
                          .subspan(std::max<std::ptrdiff_t>(i - neighbourhood, 0));
    if (levels[i] == std::ranges::max(near) && levels[i] > 2 * std::ranges::min(near) &&
        (peaks.empty() || i > peaks.back() + neighbourhood))
      peaks.push_back(i);
  }
  std::vector<Resonance> found;
  for (std::size_t k = 0; k < peaks.size(); ++k) {
    // Its band ends in the valley before a neighbour.
    const auto valley = [&](std::size_t left) {
      return frequencies[std::min_element(levels.begin() + peaks[left], levels.begin() + peaks[left + 1]) -
                         levels.begin()];
    };
    const Hertz guess = frequencies[peaks[k]];
    const Interval band{std::max(0.5 * guess, k > 0 ? valley(k - 1) : 0),
                        std::min(1.6 * guess, k + 1 < peaks.size() ? valley(k) : HUGE_VAL)};
    std::optional<Resonance> resonance = PeakFit(spectrum, guess, band).run();
    if (!resonance || resonance->evidence < least_evidence) continue;
    resonance->rms = std::sqrt(spectrum.mean(band) * band.width() / spectrum.highest());
    found.push_back(*resonance);
  }
  return found;
}

}  // namespace nnpss::evaluate::detail
