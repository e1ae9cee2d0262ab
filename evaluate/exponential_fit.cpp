#include "evaluate/exponential_fit.hpp"

#include <algorithm>
#include <cmath>

#include "plant/analysis/dense_algebra.hpp"
#include "plant/analysis/eigenvalues.hpp"

namespace nnpss::evaluate {
namespace {

using Eigen::VectorXd;
using plant::Index;
using plant::Matrix;
using plant::times;
using Poles = std::vector<Complex>;

/// Linear least squares on the samples, for given poles. The columns are 1, t, and for each pole its decay
/// times the cosine and, if it oscillates, the sine.
struct LinearFit {
  Matrix basis, orthonormal, coefficients, residual;

  LinearFit(const VectorXd& time, const Matrix& values, const Poles& poles) {
    const auto pairs = std::count_if(poles.begin(), poles.end(), [](Complex s) { return s.imag() != 0; });
    basis.resize(time.size(), 2 + std::ssize(poles) + pairs);
    basis.col(0).setOnes();
    basis.col(1) = time;
    for (Index column = 2; const Complex s : poles) {
      for (Index row = 0; row < time.size(); ++row) {
        const Complex wave = std::exp(s * time[row]);
        basis(row, column) = wave.real();
        if (s.imag() != 0) basis(row, column + 1) = -wave.imag();
      }
      column += s.imag() != 0 ? 2 : 1;
    }
    const Matrix inverse_root = plant::inverse_root_of_gram(basis);
    orthonormal = times(basis, inverse_root);
    const Matrix along = times(orthonormal.transpose(), values);
    coefficients = times(inverse_root, along);
    residual = values - times(orthonormal, along);
  }
};

VectorXd elapsed(const MeasuredSignals& signals, Seconds start) {
  return VectorXd::Map(signals.time.data(), std::ssize(signals.time)).array() - start;
}

Matrix values_of(const MeasuredSignals& signals) {
  Matrix values(signals.time.size(), signals.channels.size());
  for (Index i = 0; i < values.cols(); ++i)
    values.col(i) = VectorXd::Map(signals.channels[i].data(), values.rows());
  return values;
}

class PoleFinder {
 public:
  explicit PoleFinder(const MeasuredSignals& signals)
      : signals_(signals),
        time_(elapsed(signals, signals.time[0])),
        span_(time_[time_.size() - 1]),
        values_(LinearFit(time_, values_of(signals), {}).residual) {
    // Each channel weighs by its noise, but that none is trusted beyond a hundredth of its swing.
    for (Index i = 0; i < values_.cols(); ++i) {
      const double swing = values_.col(i).norm() / std::sqrt(static_cast<double>(values_.rows()));
      const double size = std::max(noise_level(signals.channels[i]), 0.01 * swing);
      values_.col(i) *=
          weights_.emplace_back(swing > 1e-13 * std::abs(signals.channels[i][0]) && size > 0 ? 1 / size : 0);
    }
  }

  /// With their standard errors.
  std::pair<Poles, Poles> run() {
    Poles poles = refined(pruned(pencil()));
    if (const Poles fewer = pruned(poles); fewer.size() < poles.size()) poles = refined(fewer);
    while (const auto fewer = merged(poles)) poles = refined(pruned(*fewer));
    if (poles.empty()) return {};
    const LinearFit fit(time_, values_, poles);
    const VectorXd errors =
        plant::inverse_root_of_gram(jacobian(fit, poles)).rowwise().norm() * std::sqrt(variance(fit));
    return {poles, moved(Poles(poles.size()), poles, errors)};
  }

 private:
  static constexpr Index most_order = 32;

  bool is_plausible(Complex s) const {
    return s.real() * span_ < 25 && s.real() > -30 && s.imag() >= 0 && s.imag() * signals_.step() < 0.9 * pi;
  }

  double variance(const LinearFit& fit) const {
    const Index freedom = (time_.size() - 2 * fit.basis.cols()) * values_.cols();
    return fit.residual.squaredNorm() / static_cast<double>(std::max<Index>(freedom, 1));
  }

  Poles pencil() const {
    // The mean of the steps without the gaps: rounded times would bias the median.
    const double count =
        std::clamp(std::round(span_ / signals_.step()), 1.0, 3 * static_cast<double>(time_.size()));
    const Seconds step = span_ / count;
    const auto samples = static_cast<Index>(count) + 1;
    const Index width = std::min<Index>(samples / 3, 160);
    const Index height = samples - width + 1;
    const VectorXd ramp = VectorXd::LinSpaced(height, -1, 1).normalized();
    Matrix axes = Matrix::Zero(width, width);
    for (std::size_t channel = 0; channel < weights_.size(); ++channel) {
      VectorXd even(samples);
      for (Index k = 0; k < samples; ++k)
        even[k] = weights_[channel] * signals_.at(channel, signals_.time[0] + step * static_cast<double>(k));
      // Taking a line off each column removes the offset and the trend, and leaves the rows' shifts as they
      // are.
      Matrix hankel(height, width);
      for (Index column = 0; column < width; ++column) {
        hankel.col(column) = even.segment(column, height).array() - even.segment(column, height).mean();
        hankel.col(column) -= ramp.dot(hankel.col(column)) * ramp;
      }
      axes += times(hankel.transpose(), hankel);
    }
    const VectorXd singular = plant::diagonalise(axes).cwiseSqrt();
    const double floor = std::max(2.2 * singular[width / 2], 3e-4 * singular[width - 1]);
    const Index order = std::min({(singular.array() > floor).count(), most_order, width / 2});
    if (order == 0) return {};
    const Matrix earlier = axes.topRightCorner(width - 1, order);
    const Matrix root = plant::inverse_root_of_gram(earlier);
    const Matrix shift =
        times(times(root, times(earlier, root).transpose()), axes.bottomRightCorner(width - 1, order));
    Poles poles = plant::eigenvalues(shift, step);
    std::erase_if(poles, [&](Complex s) { return !is_plausible(s); });
    return poles;
  }

  /// Drops the poles that explain little more than noise would, the weakest first.
  Poles pruned(Poles poles) const {
    while (!poles.empty()) {
      const LinearFit all(time_, values_, poles);
      const double least_gain =
          (25 + 4 * static_cast<double>(values_.cols())) * variance(all) + 1e-8 * values_.squaredNorm();
      const Matrix root = plant::inverse_root_of_gram(all.basis);
      std::vector<double> gains;
      for (Index column = 2; const Complex s : poles) {
        // What the residual gains without some columns is c' inv(their part of the inverse Gram matrix) c.
        const Index count = s.imag() != 0 ? 2 : 1;
        const Matrix whitening = plant::inverse_root_of_gram(root.middleRows(column, count).transpose());
        gains.push_back(
            times(whitening.transpose(), all.coefficients.middleRows(column, count)).squaredNorm());
        column += count;
      }
      const auto weakest = std::min_element(gains.begin(), gains.end());
      if (*weakest > least_gain) break;
      poles.erase(poles.begin() + (weakest - gains.begin()));
    }
    return poles;
  }

  /// A real swing's frequency drifts as the operating point moves, and a fit follows that with two modes that
  /// look alike. This gives the poles with one in place of two, if that one is a fair account of them.
  std::optional<Poles> merged(const Poles& poles) const {
    constexpr double alike = 0.8;       // as the cosine between two terms
    constexpr double most_lost = 0.12;  // of their RMS
    const auto overlap = [&](Complex a, Complex b) {
      const Complex sum = a + std::conj(b) + 1e-9;
      return std::abs((std::exp(sum * span_) - 1.0) / sum);
    };
    const double residual = LinearFit(time_, values_, poles).residual.squaredNorm();
    for (auto a = poles.begin(); a != poles.end(); ++a) {
      for (auto b = poles.begin(); b != a; ++b) {
        if (a->imag() * b->imag() == 0 ||
            overlap(*a, *b) < alike * std::sqrt(overlap(*a, *a) * overlap(*b, *b)))
          continue;
        Poles fewer = poles;
        std::erase_if(fewer, [&](Complex s) { return s == *a || s == *b; });
        const double of_both = LinearFit(time_, values_, fewer).residual.squaredNorm() - residual;
        fewer.push_back((*a + *b) / 2.0);
        fewer = refined(fewer);
        if (LinearFit(time_, values_, fewer).residual.squaredNorm() - residual <
            most_lost * most_lost * of_both)
          return fewer;
      }
    }
    return std::nullopt;
  }

  /// Kaufman's: of the fitted values by each pole's real and imaginary part, less what the amplitudes absorb.
  Matrix jacobian(const LinearFit& fit, const Poles& poles) const {
    Matrix slopes(values_.size(), fit.basis.cols() - 2);
    const auto set = [&](Index column, const Matrix& change) {
      const Matrix weighted = time_.asDiagonal() * change;
      const Matrix rest = weighted - times(fit.orthonormal, times(fit.orthonormal.transpose(), weighted));
      slopes.col(column - 2) = VectorXd::Map(rest.data(), rest.size());
    };
    for (Index column = 2; const Complex s : poles) {
      const Index count = s.imag() != 0 ? 2 : 1;
      Matrix amplitudes = fit.coefficients.middleRows(column, count);
      set(column, times(fit.basis.middleCols(column, count), amplitudes));
      if (count == 2) {
        amplitudes << -fit.coefficients.row(column + 1), fit.coefficients.row(column);
        set(column + 1, times(fit.basis.middleCols(column, count), amplitudes));
      }
      column += count;
    }
    return slopes;
  }

  /// `from` plus a change in the parts that `poles` have.
  static Poles moved(Poles from, const Poles& poles, const VectorXd& change) {
    for (Index i = 0, place = 0; i < std::ssize(poles); ++i) {
      from[i] += change[place++];
      if (poles[i].imag() != 0) from[i] += Complex(0, change[place++]);
    }
    return from;
  }

  /// Levenberg-Marquardt.
  Poles refined(Poles poles) const {
    if (poles.empty()) return poles;
    LinearFit fit(time_, values_, poles);
    double damping = 1e-4;
    for (int iteration = 0; iteration < 15; ++iteration) {
      const Matrix slopes = jacobian(fit, poles);
      const VectorXd scales = slopes.colwise().norm().cwiseMax(1e-100).cwiseInverse();
      const Matrix scaled = slopes * scales.asDiagonal();
      Matrix axes = times(scaled.transpose(), scaled);
      const VectorXd curvature = plant::diagonalise(axes);
      const VectorXd downhill =
          times(axes.transpose(), times(scaled.transpose(), fit.residual.reshaped(values_.size(), 1)));
      const double before = fit.residual.squaredNorm();
      for (; damping < 1e3; damping *= 10) {
        const Poles trial = moved(
            poles, poles, scales.cwiseProduct(times(axes, downhill.array() / (curvature.array() + damping))));
        if (!std::all_of(trial.begin(), trial.end(), [&](Complex s) { return is_plausible(s); })) continue;
        LinearFit there(time_, values_, trial);
        if (!(there.residual.squaredNorm() < before)) continue;
        poles = trial;
        fit = std::move(there);
        damping /= 10;
        break;
      }
      if (before - fit.residual.squaredNorm() < 1e-3 * variance(fit)) break;
    }
    return poles;
  }

  const MeasuredSignals& signals_;
  VectorXd time_;
  Seconds span_;
  Matrix values_;
  std::vector<double> weights_;
};

}  // namespace

double noise_level(const std::vector<double>& values) {
  std::vector<double> sizes;
  for (std::size_t i = 4; i < values.size(); ++i)
    sizes.push_back(
        std::abs(values[i] - 4 * values[i - 1] + 6 * values[i - 2] - 4 * values[i - 3] + values[i - 4]));
  if (sizes.empty()) return 0;
  const auto middle = sizes.begin() + std::ssize(sizes) / 2;
  std::nth_element(sizes.begin(), middle, sizes.end());
  return *middle /
         (0.6745 * std::sqrt(70.0));  // the median size of a normal number, and the differences' gain
}

double ExponentialFit::at(std::size_t channel, Seconds time) const {
  double value = trends[channel][0] + trends[channel][1] * (time - start);
  for (const Term& term : terms)
    value += (term.amplitudes[channel] * std::exp(term.eigenvalue * (time - start))).real();
  return value;
}

void refit_amplitudes(ExponentialFit& fit, const MeasuredSignals& signals) {
  Poles poles;
  for (const ExponentialFit::Term& term : fit.terms) poles.push_back(term.eigenvalue);
  const Matrix values = values_of(signals);
  const LinearFit linear(elapsed(signals, fit.start), values.rowwise() - values.row(0), poles);
  fit.trends.clear();
  for (Index i = 0; i < values.cols(); ++i)
    fit.trends.push_back({values(0, i) + linear.coefficients(0, i), linear.coefficients(1, i)});

  Matrix sizes = Matrix::Zero(std::ssize(poles), values.cols());
  for (Index row = 0, column = 2; ExponentialFit::Term & term : fit.terms) {
    const bool oscillates = term.eigenvalue.imag() != 0;
    term.amplitudes.clear();
    for (Index i = 0; i < values.cols(); ++i)
      term.amplitudes.emplace_back(linear.coefficients(column, i),
                                   oscillates ? linear.coefficients(column + 1, i) : 0);
    if (oscillates)
      sizes.row(row) = times(linear.basis.middleCols(column, 2), linear.coefficients.middleRows(column, 2))
                           .colwise()
                           .norm();
    column += oscillates ? 2 : 1;
    ++row;
  }
  if (poles.empty()) return;
  // A slow or heavily damped term may only be standing in for the trend, and sets no scale.
  Eigen::RowVectorXd strongest = linear.residual.colwise().norm().cwiseMax(1e-300);
  for (Index row = 0; row < sizes.rows(); ++row) {
    if (poles[row].imag() > to_angular(0.1) && plant::damping_ratio(poles[row]) < 0.35)
      strongest = strongest.cwiseMax(sizes.row(row));
  }
  for (Index row = 0; ExponentialFit::Term & term : fit.terms)
    term.share = sizes.row(row++).cwiseQuotient(strongest).maxCoeff();
}

ExponentialFit fit_exponentials(const MeasuredSignals& signals) {
  ExponentialFit fit{signals.time.at(0)};
  const auto [poles, errors] = PoleFinder(signals).run();
  for (std::size_t i = 0; i < poles.size(); ++i) fit.terms.push_back({poles[i], {}, errors[i]});
  refit_amplitudes(fit, signals);
  return fit;
}

}  // namespace nnpss::evaluate
