#include "plant/analysis/eigenvalues.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/error.hpp"
#include "plant/analysis/lapack.hpp"

namespace nnpss::plant {
namespace {

struct Decomposition {
  std::vector<double> real, imag;
  Matrix left, right;
};

Decomposition decompose(Matrix a, bool with_vectors) {
  if (!a.allFinite()) base::fail("the linearised system is not finite; check the devices' data");
  const auto size = static_cast<int>(a.rows());
  const int stride = with_vectors ? size : 1;
  Decomposition result{std::vector<double>(size), std::vector<double>(size), Matrix(stride, stride),
                       Matrix(stride, stride)};
  if (size == 0) return result;
  const int work_size = size < 64 ? 8 * size : 130 * size + 8192;
  std::vector<double> work(work_size);
  const char* const want = with_vectors ? "V" : "N";
  int status = 0;
  fortran::call(lapack(), "dgeev_", want, want, size, a.data(), size, result.real.data(), result.imag.data(),
                result.left.data(), stride, result.right.data(), stride, work.data(), work_size, status);
  if (status != 0) base::fail("the eigenvalues did not converge; check the devices' data");
  return result;
}

/// A pure delay's root at z = 0 has no place in the s plane.
std::optional<Complex> in_s_plane(Complex root, Seconds sample_time) {
  if (sample_time == 0) return root;
  if (std::abs(root) < 1e-5) return std::nullopt;
  return std::log(root) / sample_time;
}

std::pair<double, double> mode_order(Complex s) { return {damping_ratio(s), -s.real()}; }

}  // namespace

double damping_ratio(Complex eigenvalue) {
  const double size = std::sqrt(std::norm(eigenvalue));
  return size < negligible_eigenvalue ? 1 : -eigenvalue.real() / size;
}

std::vector<Complex> eigenvalues(const Matrix& a, Seconds sample_time) {
  const Decomposition roots = decompose(a, false);
  std::vector<Complex> values;
  for (std::size_t i = 0; i < roots.real.size(); ++i) {
    if (const auto s = in_s_plane({roots.real[i], roots.imag[i]}, sample_time)) values.push_back(*s);
  }
  return values;
}

std::vector<Complex> as_modes(std::vector<Complex> eigenvalues) {
  std::erase_if(eigenvalues, [](Complex s) { return s.imag() < 0; });
  std::ranges::sort(eigenvalues, {}, mode_order);
  return eigenvalues;
}

std::optional<Complex> least_damped_swing(const std::vector<Complex>& eigenvalues) {
  for (const Complex s : as_modes(eigenvalues)) {
    if (Interval{0.1, 3}.contains(to_hertz(s.imag()))) return s;
  }
  return std::nullopt;
}

Eigensystem eigensystem(const Matrix& a, Seconds sample_time) {
  const Decomposition roots = decompose(a, true);
  std::vector<std::pair<Complex, Index>> modes;
  for (Index i = 0; i < a.rows(); ++i) {
    const auto s = in_s_plane({roots.real[i], roots.imag[i]}, sample_time);
    if (s && roots.imag[i] >= 0) modes.emplace_back(*s, i);
  }
  std::ranges::sort(modes, {}, [](const auto& mode) { return mode_order(mode.first); });

  const auto count = static_cast<Index>(modes.size());
  Eigensystem system{{}, Eigen::MatrixXcd(a.rows(), count), Eigen::MatrixXcd(count, a.rows())};
  for (Index mode = 0; mode < count; ++mode) {
    const auto [s, i] = modes[mode];
    // LAPACK stores a pair's vector as its real and imaginary parts, in two columns.
    const auto unpack = [&, i = i](const Matrix& packed) -> Eigen::VectorXcd {
      if (roots.imag[i] == 0) return packed.col(i).cast<Complex>();
      return packed.col(i).cast<Complex>() + Complex(0, 1) * packed.col(i + 1).cast<Complex>();
    };
    system.values.push_back(s);
    system.right.col(mode) = unpack(roots.right);
    const Eigen::VectorXcd left = unpack(roots.left);
    const Complex overlap = left.dot(system.right.col(mode));
    system.left.row(mode) = left.adjoint() / (std::abs(overlap) > 1e-100 ? overlap : 1.0);
  }
  return system;
}

}  // namespace nnpss::plant
