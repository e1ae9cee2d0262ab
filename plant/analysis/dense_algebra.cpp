#include "plant/analysis/dense_algebra.hpp"

#include <vector>

#include "base/error.hpp"
#include "plant/analysis/lapack.hpp"

namespace nnpss::plant {

Matrix times(const Matrix& left, const Matrix& right) {
  Matrix product = Matrix::Zero(left.rows(), right.cols());
  const auto rows = static_cast<int>(left.rows());
  const auto inner = static_cast<int>(right.rows());
  if (product.size() > 0 && inner > 0)
    fortran::call(lapack(), "dgemm_", "N", "N", rows, static_cast<int>(right.cols()), inner, 1.0, left.data(),
                  rows, right.data(), inner, 0.0, product.data(), rows);
  return product;
}

Eigen::VectorXd diagonalise(Matrix& matrix) {
  const auto size = static_cast<int>(matrix.rows());
  Eigen::VectorXd values(size);
  std::vector<double> work(66 * matrix.rows());
  int status = matrix.allFinite() ? 0 : 1;
  if (size > 0 && status == 0)
    fortran::call(lapack(), "dsyev_", "V", "U", size, matrix.data(), size, values.data(), work.data(),
                  static_cast<int>(work.size()), status);
  if (status != 0) base::fail("a symmetric eigenproblem did not converge; check the data for absurd values");
  return values.cwiseMax(0);
}

Matrix inverse_root_of_gram(const Matrix& columns) {
  const Eigen::VectorXd scales = columns.colwise().norm().cwiseMax(1e-100).cwiseInverse();
  const Matrix scaled = columns * scales.asDiagonal();
  Matrix axes = times(scaled.transpose(), scaled);
  const Eigen::VectorXd roots = diagonalise(axes).cwiseMax(1e-12).cwiseSqrt().cwiseInverse();
  return scales.asDiagonal() * axes * roots.asDiagonal();
}

}  // namespace nnpss::plant
