#pragma once

#include <functional>
#include <span>
#include <vector>

// The boundary to the plug-in that links Ceres Solver, whose libraries would slow the start of every command.
namespace nnpss::fit::detail {

struct LeastSquares {
  std::size_t residual_count = 0;

  /// Fills the residuals, and the Jacobian row by row unless it is empty. False if there is no result at `x`.
  std::function<bool(std::span<const double> x, std::span<double> residuals, std::span<double> jacobian)>
      evaluate;

  int most_iterations = 0;
  double tolerance = 0;  ///< it stops when the cost falls by less than this share
};

/// Moves `x` to the least sum of squares nearby, by Levenberg and Marquardt's method.
void minimise(const LeastSquares& problem, std::vector<double>& x);

/// The plug-in's one exported function.
extern "C" void nnpss_minimise(const LeastSquares* problem, std::vector<double>* x);

}  // namespace nnpss::fit::detail
