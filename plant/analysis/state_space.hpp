#pragma once

#include <Eigen/Core>

#include "base/units.hpp"

namespace nnpss::plant {

using Matrix = Eigen::MatrixXd;
using Index = Eigen::Index;

/// x' = a x + b u and y = c x + d u. With a sample time, x' is the next sample's state.
struct StateSpace {
  Matrix a, b, c, d;
  Seconds sample_time = 0;

  Index order() const { return a.rows(); }

  /// From one input to one output, at the complex frequency `s`.
  Complex transfer(Index input, Index output, Complex s) const;
};

}  // namespace nnpss::plant
