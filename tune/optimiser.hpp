#pragma once

#include <functional>
#include <vector>

#include "base/random.hpp"

namespace nnpss::tune {

/// A place in the unit cube. Optimisers search there, and know nothing of what it stands for.
using Point = std::vector<double>;

struct Search {
  std::size_t dimensions = 0;

  /// To be minimised, and called from many threads. Once it knows that the cost is no less than
  /// `ceiling`, it may stop and give any value that is not below that.
  std::function<double(const Point&, double ceiling)> cost;

  std::vector<Point> hints;  ///< places worth trying first
};

/// Zeros leave the method's own defaults.
struct Effort {
  int population = 0;
  int iterations = 0;
  base::Seed seed;
};

struct Optimum {
  Point point;
  double cost = 0;
  std::vector<double> history;  ///< the best cost after each iteration
  std::size_t evaluations = 0;
};

using Optimiser = Optimum (*)(const Search&, const Effort&);

/// The particle swarm with adaptive inertia and neighbourhoods of Grong 2020, sec. 3.1.
Optimum particle_swarm(const Search& search, const Effort& effort);

}  // namespace nnpss::tune
