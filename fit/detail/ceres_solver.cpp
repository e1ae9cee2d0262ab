#include <ceres/cost_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include "fit/detail/least_squares.hpp"

namespace nnpss::fit::detail {
namespace {

class Cost : public ceres::CostFunction {
 public:
  Cost(const LeastSquares& problem, std::size_t unknowns) : problem_(problem), unknowns_(unknowns) {
    set_num_residuals(static_cast<int>(problem.residual_count));
    mutable_parameter_block_sizes()->push_back(static_cast<int>(unknowns));
  }

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override {
    const bool has_jacobian = jacobians != nullptr && jacobians[0] != nullptr;
    return problem_.evaluate(
        {parameters[0], unknowns_}, {residuals, problem_.residual_count},
        has_jacobian ? std::span(jacobians[0], problem_.residual_count * unknowns_) : std::span<double>());
  }

 private:
  const LeastSquares& problem_;
  std::size_t unknowns_;
};

}  // namespace

void nnpss_minimise(const LeastSquares* problem, std::vector<double>* x) {
  FLAGS_minloglevel = google::GLOG_FATAL;  // the caller judges the result, and says what went wrong
  Cost cost(*problem, x->size());
  ceres::Problem::Options ownership;
  ownership.cost_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ceres::Problem whole(ownership);
  whole.AddResidualBlock(&cost, nullptr, x->data());

  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_QR;
  options.max_num_iterations = problem->most_iterations;
  options.function_tolerance = problem->tolerance;
  options.parameter_tolerance = 1e-6;
  options.initial_trust_region_radius = 30;  // a first step in full may leave the machine unstable
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &whole, &summary);
}

}  // namespace nnpss::fit::detail
