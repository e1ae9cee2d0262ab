#pragma once

#include <functional>
#include <vector>

#include "base/random.hpp"
#include "plant/analysis/state_space.hpp"

namespace nnpss::plant {

/// Overwrites a vector with its image.
using LinearOperator = std::function<void(Eigen::VectorXcd&)>;

struct ArnoldiOptions {
  int count = 1;
  int basis = 20;
  double tolerance = 1e-11;
  int restarts = 30;
  base::Seed seed;
};

struct RitzPairs {
  std::vector<Complex> values;
  Eigen::MatrixXcd vectors;
  Eigen::MatrixXcd basis;  ///< orthonormal, of the same space
};

/// The eigenvalues of largest size that converge, by ARPACK's restarted Arnoldi method. They may be fewer
/// than were asked for.
RitzPairs largest_eigenvalues(const LinearOperator& apply, Index size, const ArnoldiOptions& options);

}  // namespace nnpss::plant
