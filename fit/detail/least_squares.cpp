#include "fit/detail/least_squares.hpp"

#include "base/shared_library.hpp"

namespace nnpss::fit::detail {

void minimise(const LeastSquares& problem, std::vector<double>& x) {
  static const base::SharedLibrary plugin(
      "libnnpss_ceres.so", "the plug-in for fitting did not load; install Ceres Solver, or nnpss again");
  plugin.function<decltype(nnpss_minimise)>("nnpss_minimise")(&problem, &x);
}

}  // namespace nnpss::fit::detail
