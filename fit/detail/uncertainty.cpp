#include "fit/detail/uncertainty.hpp"

#include <cmath>

#include "plant/analysis/dense_algebra.hpp"

namespace nnpss::fit::detail {
namespace {

using plant::Index;
using plant::Matrix;

Seconds mean_step(const Experiment& experiment) {
  return (experiment.time.back() - experiment.time[0]) / static_cast<double>(experiment.time.size() - 1);
}

/// The mean product of `a` and of `b` so many rows later.
double covariance_at(const Eigen::VectorXd& a, const Eigen::VectorXd& b, Index lag) {
  const Index overlap = a.size() - std::abs(lag);
  return (lag >= 0 ? a.head(overlap).dot(b.tail(overlap)) : a.tail(overlap).dot(b.head(overlap))) /
         static_cast<double>(a.size());
}

}  // namespace

void scale_by_residuals(Misfit& misfit, std::span<const double> x) {
  // No model is right to better than this share of a swing, and its errors last for some time.
  constexpr double least_error = 1e-3;
  constexpr Seconds error_lasts = 0.5;
  const Eigen::VectorXd residuals = misfit.residuals(x);
  for (Misfit::Block& block : misfit.blocks) {
    const Experiment& experiment = misfit.experiments[block.experiment];
    const Eigen::VectorXd own = block.scale * residuals.segment(block.first, std::ssize(block.rows));
    double variance = covariance_at(own, own, 0);
    const double least_covariance = 2 * variance / std::sqrt(static_cast<double>(own.size()));
    for (Index lag = 1; lag < own.size() / 4 && covariance_at(own, own, lag) > least_covariance; ++lag)
      variance += 2 * covariance_at(own, own, lag);
    const double floor = least_error * experiment.channels[block.channel].range *
                         std::sqrt(error_lasts / mean_step(experiment));
    block.scale = std::max(std::sqrt(variance), floor);
  }
}

Matrix white_covariance(const Matrix& jacobian) {
  const Matrix root = plant::inverse_root_of_gram(jacobian);
  return plant::times(root, root.transpose());
}

Eigen::VectorXd standard_errors(const Misfit& misfit, const Matrix& jacobian,
                                const Eigen::VectorXd& residuals) {
  constexpr Seconds memory = 3;  // some periods of a swing
  const Matrix white = white_covariance(jacobian);
  // How each residual moves each unknown.
  const Matrix influence = plant::times(jacobian, white);
  Eigen::VectorXd variances = influence.bottomRows(white.rows()).colwise().squaredNorm();
  for (const Misfit::Block& a : misfit.blocks) {
    const Index count = std::ssize(a.rows);
    const Index reach =
        std::min(count / 3, static_cast<Index>(memory / mean_step(misfit.experiments[a.experiment])));
    for (const Misfit::Block& b : misfit.blocks) {
      if (a.experiment != b.experiment) continue;
      const Eigen::VectorXd first = residuals.segment(a.first, count);
      const Eigen::VectorXd second = residuals.segment(b.first, count);
      for (Index lag = -reach; lag <= reach; ++lag) {
        const Index overlap = count - std::abs(lag);
        const double weight = 1 - static_cast<double>(std::abs(lag)) / static_cast<double>(reach + 1);
        const auto earlier = influence.middleRows(a.first + std::max<Index>(-lag, 0), overlap);
        const auto later = influence.middleRows(b.first + std::max<Index>(lag, 0), overlap);
        variances += weight * covariance_at(first, second, lag) *
                     earlier.cwiseProduct(later).colwise().sum().transpose();
      }
    }
  }
  return variances.cwiseMax(white.diagonal()).cwiseSqrt();
}

}  // namespace nnpss::fit::detail
