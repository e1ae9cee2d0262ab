#include "plant/analysis/sparse_modes.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/progress.hpp"
#include "plant/analysis/arnoldi.hpp"

namespace nnpss::plant {
namespace {

using Eigen::VectorXcd;

/// Covers the plane with discs in which every eigenvalue is known, from the unstable side toward more
/// damping.
///
/// At each shift, the eigenvalues that lie near are found and deflated until the nearest one left is far.
/// That one then bounds the disc. So equal modes, as identical machines have, are each found.
class ModeFinder {
 public:
  ModeFinder(const SparseLoop& loop, const ModeSearch& search)
      : search_(search),
        order_(static_cast<Index>(loop.order)),
        factors_(loop.matrix),
        work_(loop.matrix.size) {}

  Eigensystem run() {
    constexpr double spacing = 0.012;  // of a polar grid, relative to the distance from the origin
    base::Progress progress("Searching for modes", static_cast<std::size_t>(1.7 / spacing));
    for (Radians angle = 0; - std::cos(angle - spacing / 2) <= sought_damping(); angle += spacing) {
      for (int step = 0; ModeSearch::sizes.low * std::exp(step * spacing) < ModeSearch::sizes.high; ++step) {
        const Complex point = ModeSearch::sizes.low * std::exp(Complex(step * spacing, angle));
        // A shift ahead of the point covers more that is new. If it misses the point, the point's own
        // follows.
        for (const double lead : {0.5, 0.0}) {
          if (!is_covered(point, 0.75 * spacing * std::abs(point)))
            search_around(point * std::exp(lead * reach_near(point) * Complex(1, 0.5)));
        }
      }
      progress.advance(fmt::format("{} found", found_.size()));
    }
    const double damping = sought_damping();
    std::erase_if(found_, [&](const Found& mode) { return damping_ratio(mode.value) > damping + 2 * tie; });
    found_.resize(std::min(found_.size(), search_.count));
    return with_vectors();
  }

 private:
  static constexpr double least_reach = 0.025;
  static constexpr double tie = 1e-9;

  struct Disc {
    Complex centre;
    double radius;
  };

  struct Found {
    Complex value;
    VectorXcd guess;  ///< of its vector
  };

  double sought_damping() const {
    const double limit = std::min(search_.damping, ModeSearch::most_damping);
    return found_.size() < search_.count
               ? limit
               : std::min(limit, damping_ratio(found_[search_.count - 1].value) - tie);
  }

  bool is_covered(Complex point, double margin) const {
    return std::any_of(discs_.rbegin(), discs_.rend(), [&](const Disc& disc) {
      return disc.radius > margin &&
             std::norm(point - disc.centre) < (disc.radius - margin) * (disc.radius - margin);
    });
  }

  /// The relative radius of the disc whose edge is nearest.
  double reach_near(Complex point) const {
    if (discs_.empty()) return 0;
    const Disc nearest = std::ranges::min(
        discs_, {}, [&](const Disc& disc) { return std::abs(point - disc.centre) - disc.radius; });
    return std::min(nearest.radius / std::abs(nearest.centre), 1.0);
  }

  void factorise(Complex shift) {
    if (!factors_.factorise(shift, static_cast<std::size_t>(order_)))
      base::fail("the linearised system is singular; look for branches that resonate, or use --solver dense");
  }

  /// Multiplies by the inverse of the shifted state matrix, or of its transpose.
  void invert(VectorXcd& x, bool transposed = false) {
    std::fill(std::copy(x.begin(), x.end(), work_.begin()), work_.end(), 0);
    transposed ? factors_.solve_transposed(work_) : factors_.solve(work_);
    x = VectorXcd::Map(work_.data(), order_);
  }

  void search_around(Complex shift) {
    constexpr double trust = 0.87;  // in a distance that is known only roughly
    factorise(shift);
    std::vector<VectorXcd> deflated;
    std::vector<Found> near;
    const LinearOperator inverse = [&](VectorXcd& x) {
      invert(x);
      for (const VectorXcd& known : deflated) x -= known.dot(x) * known;
    };
    double radius = 0;
    for (int count = 4, failures = 0;; count = std::min(2 * count, 24)) {
      const RitzPairs rough = largest_eigenvalues(inverse, order_, {1, 14, 0.03, 100, seed_ / ++calls_});
      radius = rough.values.empty() ? 0 : std::min(trust / std::abs(rough.values[0]), std::abs(shift));
      if (radius > least_reach * std::abs(shift)) break;
      const RitzPairs exact = largest_eigenvalues(
          inverse, order_, {count, (2 * count + 16) << failures, 1e-11, 12, seed_ / ++calls_});
      if (exact.values.empty() && ++failures > 3)
        base::fail("the modes near {:.3f} Hz did not converge; use --solver dense", to_hertz(shift.imag()));
      for (Index i = 0; i < std::ssize(exact.values); ++i) {
        near.push_back({shift + 1.0 / exact.values[i], exact.vectors.col(i)});
        deflated.emplace_back(exact.basis.col(i));
      }
    }
    for (Found& mode : near) {
      if (std::abs(mode.value - shift) >= radius || is_covered(mode.value, 0)) continue;
      if (std::abs(mode.value.imag()) < 1e-7 * std::abs(mode.value)) mode.value.imag(0);
      if (mode.value.imag() >= 0) found_.push_back(std::move(mode));
    }
    std::ranges::stable_sort(found_, {}, [](const Found& mode) { return damping_ratio(mode.value); });
    discs_.push_back({shift, radius});
  }

  /// Inverse iteration gives both vectors of each mode.
  Eigensystem with_vectors() {
    const Index count = std::ssize(found_);
    Eigensystem modes{{}, Eigen::MatrixXcd(order_, count), Eigen::MatrixXcd(count, order_)};
    for (Index i = 0; i < count; ++i) {
      const Complex value = modes.values.emplace_back(found_[i].value);
      factorise(value * (1 + 1e-10));
      const auto iterated = [&](VectorXcd x, bool transposed) {
        for (int round = 0; round < 2; ++round, x.normalize()) invert(x, transposed);
        return x;
      };
      const VectorXcd right = iterated(found_[i].guess, false);
      const VectorXcd left = iterated(right.conjugate(), true);
      modes.right.col(i) = right;
      modes.left.row(i) = left.transpose() / left.cwiseProduct(right).sum();
    }
    return modes;
  }

  const ModeSearch& search_;
  Index order_;
  ComplexSparseLu factors_;
  std::vector<Complex> work_;
  std::vector<Disc> discs_;
  std::vector<Found> found_;  ///< least damped first
  base::Seed seed_;
  std::uint64_t calls_ = 0;
};

}  // namespace

Eigensystem least_damped_modes(const SparseLoop& loop, const ModeSearch& search) {
  if (loop.order < 3 || search.count == 0)
    base::fail("the sparse solver needs three states or more, and a mode to look for; use --solver dense");
  return ModeFinder(loop, search).run();
}

}  // namespace nnpss::plant
