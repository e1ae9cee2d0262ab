#pragma once

#include "plant/analysis/state_space.hpp"
#include "plant/dynamics/placement.hpp"
#include "plant/network/sparse_lu.hpp"

namespace nnpss::plant {

/// A linearised system with its stabilizers, in which the network stays a set of equations and so keeps the
/// matrix sparse. The first rows are the rates of the states, as ClosedLoop orders them; the others equal
/// zero.
struct SparseLoop {
  /// Fails for a stabilizer that has no continuous prototype.
  SparseLoop(const System& system, const Placements& stabilizers);

  Triplets<Complex> matrix;
  std::size_t order = 0;
  std::vector<std::size_t> added_state_units;
};

/// Whether SparseLoop takes them.
bool have_prototypes(const System& system, const Placements& stabilizers);

}  // namespace nnpss::plant
