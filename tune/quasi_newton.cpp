#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <utility>

#include "base/progress.hpp"
#include "base/ranks.hpp"
#include "tune/optimiser.hpp"

namespace nnpss::tune {

using Eigen::MatrixXd;
using Eigen::VectorXd;

Optimum best_hint(const Search& search, const Effort& /*effort*/) {
  const auto costs = base::parallel_map(
      search.hints.size(), [&](std::size_t i) { return search.cost(search.hints[i], HUGE_VAL); });
  const auto best = std::ranges::min_element(costs);
  return {search.hints[static_cast<std::size_t>(best - costs.begin())], *best, {*best}, costs.size()};
}

Optimum quasi_newton(const Search& search, Optimum start, int iterations) {
  constexpr double longest_move = 0.1;
  constexpr int most_halvings = 6;
  const auto size = static_cast<Eigen::Index>(search.dimensions);
  const auto gradient_at = [&](const Point& point) -> VectorXd {
    return VectorXd::Map(search.pieces(point)[0].gradient.data(), size);
  };
  const MatrixXd identity = MatrixXd::Identity(size, size);

  base::Progress progress("Refining", iterations);
  VectorXd gradient = gradient_at(start.point);
  MatrixXd inverse = identity;
  double reach = longest_move;
  for (int iteration = 0; iteration < iterations && reach > 1e-5; ++iteration, progress.advance()) {
    const VectorXd here = VectorXd::Map(start.point.data(), size);
    // A coordinate that the gradient presses against a face stays there.
    const VectorXd free =
        ((here.array() > 0 || gradient.array() < 0) && (here.array() < 1 || gradient.array() > 0))
            .cast<double>();
    VectorXd move = -free.cwiseProduct(inverse.lazyProduct(free.cwiseProduct(gradient)));
    if (!(move.norm() > 0)) break;
    move *= std::min(1.0, reach / move.cwiseAbs().maxCoeff());

    Point trial(search.dimensions);
    double cost = HUGE_VAL;
    for (int halving = 0; halving < most_halvings && !(cost < start.cost);
         ++halving, ++start.evaluations, move /= 3) {
      VectorXd::Map(trial.data(), size) = (here + move).cwiseMax(0).cwiseMin(1);
      cost = search.cost(trial, start.cost);
    }
    if (!(cost < start.cost)) {
      inverse = identity;
      reach /= 10;
      continue;
    }
    start.point = trial;
    start.history.push_back(start.cost = cost);
    const VectorXd s = VectorXd::Map(trial.data(), size) - here;
    const VectorXd before = std::exchange(gradient, gradient_at(trial));
    const VectorXd y = free.cwiseProduct(gradient - before);
    reach = std::min(longest_move, 2 * reach);
    if (!(s.dot(y) > 1e-6 * s.norm() * y.norm())) continue;
    const VectorXd pulled = inverse.lazyProduct(y) / s.dot(y);
    inverse += ((1 + y.dot(pulled)) / s.dot(y) * s - pulled).lazyProduct(s.transpose()) -
               s.lazyProduct(pulled.transpose());
  }
  return start;
}

}  // namespace nnpss::tune
