#pragma once

#include <optional>
#include <vector>

#include "plant/analysis/state_space.hpp"

namespace nnpss::plant {

/// An eigenvalue this small is neither damped nor undamped. A free angle and speed give a double zero,
/// which rounding splits by up to 1e-4.
inline constexpr double negligible_eigenvalue = 1e-3;

/// -Re/|s|; 1 for a negligible eigenvalue.
double damping_ratio(Complex eigenvalue);

/// In the s plane, both members of each pair. A sampled system's are mapped by ln(z)/h.
std::vector<Complex> eigenvalues(const Matrix& a, Seconds sample_time = 0);

/// Those with imag >= 0, least damped first.
std::vector<Complex> as_modes(std::vector<Complex> eigenvalues);

/// The least damped eigenvalue in the band where rotors swing, 0.1 to 3 Hz.
std::optional<Complex> least_damped_swing(const std::vector<Complex>& eigenvalues);

/// Eigenvalues with their vectors, scaled so that left.row(i) * right.col(i) = 1.
struct Eigensystem {
  std::vector<Complex> values;
  Eigen::MatrixXcd right, left;

  double participation(Index state, Index mode) const {
    return std::abs(left(mode, state) * right(state, mode));
  }
};

/// The modes of `a`, in the order of as_modes().
Eigensystem eigensystem(const Matrix& a, Seconds sample_time = 0);

}  // namespace nnpss::plant
