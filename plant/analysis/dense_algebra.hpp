#pragma once

#include "plant/analysis/state_space.hpp"

// Through LAPACK, which is several times faster than Eigen built for any processor, and costs no time to
// compile.
namespace nnpss::plant {

Matrix times(const Matrix& left, const Matrix& right);

/// Overwrites a symmetric matrix with its eigenvectors, and gives its eigenvalues, rising and none below
/// zero.
Eigen::VectorXd diagonalise(Matrix& matrix);

/// The r for which `columns` times r is orthonormal, so that r r' is the inverse of their Gram matrix.
/// Columns that are nearly dependent are regularised.
Matrix inverse_root_of_gram(const Matrix& columns);

}  // namespace nnpss::plant
