#pragma once

#include "plant/dynamics/placement.hpp"
#include "plant/lanes/graph.hpp"

namespace nnpss::plant::lanes {

/// One sample of every site's stabilizer, recorded from the operations that ship.
struct TracedStabilizers {
  /// Fails if a stabilizer reads more than its own generator's measurements.
  explicit TracedStabilizers(const Placements& stabilizers);

  Graph settle;  ///< from each site's measurements to the states at rest
  Graph step;    ///< from the states and the measurements to the next states and each site's output
  std::size_t state_count = 0;

  /// What a gradient is taken by: each dense layer's weights and biases, and then the graphs' parameters,
  /// which are the filters' sampled coefficients.
  std::vector<double> coefficients;
  std::size_t weight_count = 0;
};

/// Where a dense node's weights start among the coefficients.
std::size_t first_weight_of(const Placements& stabilizers, std::size_t site, std::string_view node);

}  // namespace nnpss::plant::lanes
