#pragma once

#include "plant/analysis/eigenvalues.hpp"
#include "plant/analysis/sparse_loop.hpp"

namespace nnpss::plant {

/// Which modes are wanted: the least damped, up to whichever bound comes first.
struct ModeSearch {
  static constexpr Interval sizes{0.05, 300};  ///< of the eigenvalues that are looked for, 1/s
  static constexpr double most_damping = 0.7;

  std::size_t count = 20;
  double damping = most_damping;
};

/// Whether the dense solver would take seconds, and the sparse one can stand in for it.
bool suits_sparse_solver(const System& system, const Placements& stabilizers);

/// By shift-and-invert, with no dense matrix. In the order of as_modes().
Eigensystem least_damped_modes(const SparseLoop& loop, const ModeSearch& search);

}  // namespace nnpss::plant
