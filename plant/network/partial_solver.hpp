#pragma once

#include <cstdint>

#include "plant/devices/phasor.hpp"
#include "plant/network/sparse_lu.hpp"

namespace nnpss::plant {

/// Solves a complex system whose right-hand side is zero but at some places, for the unknowns at those places
/// alone. It keeps only the steps of the substitution that lead from the one to the other (Tinney, Brandwajn
/// and Chan, "Sparse vector methods", 1985).
class PartialSolver {
 public:
  PartialSolver(const ComplexSparseLu::Parts& factors, const std::vector<std::size_t>& places);

  void solve(std::span<const Phasor<double>> given, std::span<Phasor<double>> unknown);

 private:
  struct Step {
    std::uint32_t to, from;
    Phasor<double> factor;
  };

  std::vector<Step> loads_, steps_, reads_;
  std::vector<Phasor<double>> work_;
};

}  // namespace nnpss::plant
