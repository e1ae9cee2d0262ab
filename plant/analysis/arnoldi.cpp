#include "plant/analysis/arnoldi.hpp"

#include <algorithm>
#include <array>
#include <mutex>

#include "base/error.hpp"
#include "plant/analysis/lapack.hpp"

namespace nnpss::plant {

RitzPairs largest_eigenvalues(const LinearOperator& apply, Index size, const ArnoldiOptions& options) {
  static std::mutex one_at_a_time;  // ARPACK keeps its place in static variables
  const std::lock_guard lock(one_at_a_time);

  const auto n = static_cast<int>(size);
  const int basis_size = std::min(options.basis, n);
  int count = std::min(options.count, basis_size - 2);
  double tolerance = options.tolerance;
  Eigen::VectorXcd residual(size);
  base::Random random(options.seed);
  for (Complex& entry : residual) entry = {random.uniform({-1, 1}), random.uniform({-1, 1})};
  apply(residual);

  Eigen::MatrixXcd basis(size, basis_size);
  const int work_size = 3 * basis_size * basis_size + 5 * basis_size;
  Eigen::VectorXcd vectors(3 * size);
  std::vector<Complex> work(work_size);
  std::vector<double> real_work(basis_size);
  std::array<int, 11> settings{1, 0, options.restarts, 1, 0, 0, 1};  // exact shifts, and a standard problem
  std::array<int, 14> places{};
  int request = 0;
  int status = 1;  // start from the residual
  for (Eigen::VectorXcd image;;) {
    fortran::call(arpack(), "znaupd_", request, "I", n, "LM", count, tolerance, residual.data(), basis_size,
                  basis.data(), n, settings.data(), places.data(), vectors.data(), work.data(), work_size,
                  real_work.data(), status);
    if (request != 1 && request != -1) break;
    image = vectors.segment(places[0] - 1, size);
    apply(image);
    vectors.segment(places[1] - 1, size) = image;
  }
  const int converged = settings[4];
  if (status < 0 || converged == 0) return {};

  RitzPairs pairs{std::vector<Complex>(basis_size), Eigen::MatrixXcd(size, converged + 1)};
  std::vector<int> selected(basis_size);
  std::vector<Complex> more_work(2 * basis_size + 1);
  fortran::call(arpack(), "zneupd_", 1, "A", selected.data(), pairs.values.data(), pairs.vectors.data(), n,
                &more_work.back(), more_work.data(), "I", n, "LM", count, tolerance, residual.data(),
                basis_size, basis.data(), n, settings.data(), places.data(), vectors.data(), work.data(),
                work_size, real_work.data(), status);
  if (status != 0) return {};
  pairs.values.resize(std::min(converged, count));
  pairs.basis = basis.leftCols(std::ssize(pairs.values));
  return pairs;
}

}  // namespace nnpss::plant
