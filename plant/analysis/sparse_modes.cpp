#include "plant/analysis/sparse_modes.hpp"

#include <algorithm>
#include <cmath>
#include <queue>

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
    base::Progress progress("Searching for modes", 400);
    const Interval span{std::log(ModeSearch::sizes.low), std::log(ModeSearch::sizes.high)};
    const double side = span.width() / 16;
    std::priority_queue<Cell> cells;
    for (int column = 0; column < 16; ++column) {
      for (int row = 0; row < 5; ++row) cells.push({span.low + side * Complex(column, row), side});
    }
    while (!cells.empty() && -std::cos(cells.top().corner.imag()) <= sought_damping()) {
      const Cell cell = cells.top();
      cells.pop();
      const Complex middle = std::exp(cell.corner + cell.side / 2 * Complex(1, 1));
      const auto is_done = [&] {
        return is_covered(middle, std::expm1(0.71 * cell.side) * std::abs(middle));
      };
      if (is_done()) continue;
      // A shift ahead of the cell covers more that is new. If it misses the cell, one in its middle follows.
      for (const double lead : {0.4, 0.0}) {
        const double reach = reach_near(middle);
        if (cell.side > reach / 3 || is_done()) break;
        search_around(middle * std::exp(lead * reach * Complex(1, 0.5)));
        progress.advance(fmt::format("{} found", found_.size()));
      }
      if (is_done()) continue;
      if (cell.side < 1e-13) reject(middle);
      for (const Complex place : {Complex(0, 0), Complex(1, 0), Complex(0, 1), Complex(1, 1)})
        cells.push({cell.corner + cell.side / 2 * place, cell.side / 2});
    }
    const double damping = sought_damping();
    std::erase_if(found_, [&](const Found& mode) { return damping_ratio(mode.value) > damping + 2 * tie; });
    found_.resize(std::min(found_.size(), search_.count));
    return with_vectors();
  }

 private:
  static constexpr double least_reach = 0.008;
  static constexpr double tie = 1e-9;

  struct Disc {
    Complex centre;
    double radius;
  };

  /// A square in the logarithm of the plane. The least damped comes first.
  struct Cell {
    Complex corner;
    double side;

    bool operator<(const Cell& other) const {
      return std::pair(corner.imag(), corner.real()) > std::pair(other.corner.imag(), other.corner.real());
    }
  };

  struct Found {
    Complex value;
    VectorXcd guess;  ///< of its vector
  };

  [[noreturn]] static void reject(Complex place) {
    base::fail("the modes near {:.3f} Hz did not converge; use --solver dense", to_hertz(place.imag()));
  }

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
    if (discs_.empty()) return 1;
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

  /// Among many eigenvalues at nearly one distance, Arnoldi's method can circle, and then needs a larger
  /// basis.
  double nearest_distance(const LinearOperator& inverse, Complex shift) {
    for (const int basis : {14, 30, 60, 120}) {
      const RitzPairs rough =
          largest_eigenvalues(inverse, order_, {basis / 14, basis, 0.03, 12, seed_ / ++calls_});
      if (!rough.values.empty())
        return 1 /
               std::abs(std::ranges::max(rough.values, {}, [](Complex value) { return std::norm(value); }));
    }
    reject(shift);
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
    double first_radius = 0;
    for (int count = 4;; count = std::min(2 * count, 12)) {
      radius = std::min(trust * nearest_distance(inverse, shift), std::abs(shift));
      if (near.empty()) first_radius = radius;
      if (radius > least_reach * std::abs(shift) || (near.size() >= 12 && radius > 2 * first_radius)) break;
      const RitzPairs exact =
          largest_eigenvalues(inverse, order_, {count, 2 * count + 16, 1e-11, 3, seed_ / ++calls_});
      if (exact.values.empty()) break;  // a tight cluster, which a nearer shift will spread out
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

bool suits_sparse_solver(const System& system, const Placements& stabilizers) {
  return system.states.size() > 1500 && have_prototypes(system, stabilizers);
}

Eigensystem least_damped_modes(const SparseLoop& loop, const ModeSearch& search) {
  if (loop.order < 3 || search.count == 0)
    base::fail("the sparse solver needs three states or more, and a mode to look for; use --solver dense");
  return ModeFinder(loop, search).run();
}

}  // namespace nnpss::plant
