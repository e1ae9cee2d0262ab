#include "plant/analysis/truncation.hpp"

#include <algorithm>

#include "plant/analysis/dense_algebra.hpp"
#include "plant/analysis/eigenvalues.hpp"
#include "plant/analysis/lapack.hpp"

namespace nnpss::plant {
namespace {

using Eigen::VectorXd;

constexpr double kept_damping = 0.2;
constexpr double least_hankel_value = 1e-6;  // over the largest

int rows_of(const Matrix& matrix) { return static_cast<int>(matrix.rows()); }

void check_status(int status) {
  if (status < 0 || status > 1) base::fail("the plant's reduction did not converge; check the devices' data");
}

/// The x of a x + sign x b = c, for a and b in Schur form, each as it is ("N") or transposed ("T").
Matrix sylvester(const Matrix& a, const char* a_form, int sign, const Matrix& b, const char* b_form,
                 Matrix c) {
  double scale = 1;
  int status = 0;
  if (c.size() > 0)
    fortran::call(lapack(), "dtrsyl_", a_form, b_form, sign, rows_of(a), rows_of(b), a.data(), rows_of(a),
                  b.data(), rows_of(b), c.data(), rows_of(a), scale, status);
  check_status(status);
  return c / scale;
}

/// New states z, with x = right z and z = left x.
struct Projection {
  Matrix right, left;
};

/// States in which the modes that are kept come first, and have nothing to do with the others.
struct Separation : Projection {
  Matrix rest;  ///< the others' state matrix, in Schur form
};

Separation separate(Matrix t) {
  const int n = rows_of(t);
  VectorXd scales(n);
  VectorXd real(n);
  VectorXd imag(n);
  Matrix z(n, n);
  std::vector<double> work(66 * t.rows());
  std::vector<int> kept(n);
  int first = 0;
  int last = 0;
  int count = 0;
  int status = 0;
  double unused = 0;
  fortran::call(lapack(), "dgebal_", "S", n, t.data(), n, first, last, scales.data(), status);
  fortran::call(lapack(), "dgees_", "V", "N", &unused, n, t.data(), n, count, real.data(), imag.data(),
                z.data(), n, work.data(), static_cast<int>(work.size()), kept.data(), status);
  check_status(status);
  for (int i = 0; i < n; ++i)
    kept[i] =
        damping_ratio({real[i], imag[i]}) < kept_damping || real[i] > -10 * negligible_eigenvalue ? 1 : 0;
  fortran::call(lapack(), "dtrsen_", "N", "V", kept.data(), n, t.data(), n, z.data(), n, real.data(),
                imag.data(), count, unused, unused, work.data(), n, first, 1, status);
  check_status(2 * status);

  const Index others = n - count;
  Separation parts{{scales.asDiagonal() * z, z.transpose() * scales.cwiseInverse().asDiagonal()},
                   t.bottomRightCorner(others, others)};
  const Matrix coupling =
      sylvester(t.topLeftCorner(count, count), "N", -1, parts.rest, "N", -t.topRightCorner(count, others));
  if (coupling.size() == 0) return parts;
  parts.right.rightCols(others) += times(parts.right.leftCols(count), coupling);
  parts.left.topRows(count) -= times(coupling, parts.left.bottomRows(others));
  return parts;
}

/// The square-root method, for a stable `a` in Schur form. Each output weighs the same.
Projection balance(const Matrix& a, const Matrix& b, Matrix c) {
  Matrix root = sylvester(a, "N", 1, a, "T", -times(b, b.transpose()));
  const VectorXd reach = diagonalise(root);
  root *= reach.cwiseSqrt().asDiagonal();
  const VectorXd sizes = times(c, root).rowwise().norm();
  for (Index i = 0; i < c.rows(); ++i) c.row(i) /= sizes[i] > 0 ? sizes[i] : 1;
  const Matrix seen = times(root.transpose(), sylvester(a, "T", 1, a, "N", -times(c.transpose(), c)));
  Matrix axes = times(seen, root);
  const VectorXd hankel = diagonalise(axes).cwiseSqrt();
  const Index count = (hankel.array() > least_hankel_value * hankel.maxCoeff()).count();
  const VectorXd roots = hankel.tail(count).cwiseSqrt();
  return {times(root, axes.rightCols(count)) * roots.cwiseInverse().asDiagonal(),
          roots.array().pow(-3).matrix().asDiagonal() * times(axes.rightCols(count).transpose(), seen)};
}

}  // namespace

LinearPlant as_seen_by(const LinearPlant& plant, const Placements& stabilizers) {
  const Separation parts = separate(plant.a);
  const Index others = parts.rest.rows();
  if (others == 0 || stabilizers.empty()) return plant;
  Matrix driven(plant.order(), std::ssize(stabilizers));
  Matrix read(0, plant.order());
  for (Index i = 0; i < driven.cols(); ++i) {
    const Sensors sensors(*plant.system, stabilizers[i]);
    driven.col(i) = plant.b.col(LinearPlant::input(sensors.unit(), PlantInput::stabilizer));
    for (const Probe& probe : sensors.probes()) {
      read.conservativeResize(read.rows() + 1, Eigen::NoChange);
      read.bottomRows(1) = plant.row_of(probe);
    }
  }
  const Matrix rest_right = parts.right.rightCols(others);
  const Matrix rest_left = parts.left.bottomRows(others);
  const Projection balanced = balance(parts.rest, times(rest_left, driven), times(read, rest_right));

  const Index kept = plant.order() - others;
  Matrix right(plant.order(), kept + balanced.right.cols());
  Matrix left(right.cols(), plant.order());
  right << parts.right.leftCols(kept), times(rest_right, balanced.right);
  left << parts.left.topRows(kept), times(balanced.left, rest_left);
  LinearPlant seen = plant;
  seen.a = times(left, times(plant.a, right));
  seen.b = times(left, plant.b);
  seen.c = times(plant.c, right);
  seen.voltage_by_state = times(plant.voltage_by_state, right);
  seen.rate_by_injection = times(left, plant.rate_by_injection);
  return seen;
}

}  // namespace nnpss::plant
