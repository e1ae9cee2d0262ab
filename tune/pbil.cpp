#include <algorithm>
#include <cmath>
#include <span>

#include "base/progress.hpp"
#include "base/ranks.hpp"
#include "tune/optimiser.hpp"

namespace nnpss::tune {

Optimum incremental_learning(const Search& search, const Effort& effort) {
  constexpr std::size_t bits = 15;
  constexpr double largest = (1U << bits) - 1;
  constexpr double learning = 0.1;
  constexpr double forgetting = 0.005;
  constexpr std::size_t batch = 20;
  const std::size_t size = effort.population > 0 ? effort.population : 100;
  const int generations = effort.iterations > 0 ? effort.iterations : 500;
  base::Random random(effort.seed);
  base::Progress progress("Incremental learning", generations);
  std::vector<double> odds(bits * search.dimensions, 0.5);
  std::vector<Point> points(size, Point(search.dimensions));
  std::vector<double> costs(size);
  Optimum optimum{.cost = HUGE_VAL};
  for (int generation = 0; generation < generations; ++generation, progress.advance()) {
    for (Point& point : points) {
      for (std::size_t d = 0; d < point.size(); ++d) {
        unsigned code = 0;
        for (std::size_t bit = 0; bit < bits; ++bit)
          code |= random.uniform() < odds[d * bits + bit] ? 1U << bit : 0;
        point[d] = code / largest;
      }
    }
    if (generation == 0)
      std::copy_n(search.hints.begin(), std::min(size, search.hints.size()), points.begin());
    // Only the best of a generation counts, so each batch need only try to beat those before it.
    double ceiling = HUGE_VAL;
    for (std::size_t first = 0; first < size; first += batch) {
      const std::size_t count = std::min(batch, size - first);
      std::ranges::copy(
          base::divided_map(count, [&](std::size_t i) { return search.cost(points[first + i], ceiling); }),
          &costs[first]);
      ceiling = std::min(ceiling, std::ranges::min(std::span(costs).subspan(first, count)));
    }
    const Point& best = points[std::ranges::min_element(costs) - costs.begin()];
    if (ceiling < optimum.cost) {
      optimum.cost = ceiling;
      optimum.point = best;
    }
    optimum.history.push_back(optimum.cost);
    optimum.evaluations += size;
    for (std::size_t i = 0; i < odds.size(); ++i) {
      const auto code = static_cast<unsigned>(std::lround(best[i / bits] * largest));
      odds[i] = std::lerp(std::lerp(odds[i], static_cast<double>((code >> (i % bits)) & 1U), learning), 0.5,
                          forgetting);
    }
  }
  return optimum;
}

}  // namespace nnpss::tune
