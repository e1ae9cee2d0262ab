#pragma once

#include "fit/detail/misfit.hpp"

namespace nnpss::fit::detail {

/// Gives each block the scale of white noise that would tell as little as its residuals at `x` do.
void scale_by_residuals(Misfit& misfit, std::span<const double> x);

/// Of the unknowns, if the scaled residuals are independent.
plant::Matrix white_covariance(const plant::Matrix& jacobian);

/// The standard deviations of the unknowns. Each is the larger of that above and the sandwich estimate (Newey
/// and West, 1987), which allows for residuals that are alike from row to row and from channel to channel.
Eigen::VectorXd standard_errors(const Misfit& misfit, const plant::Matrix& jacobian,
                                const Eigen::VectorXd& residuals);

}  // namespace nnpss::fit::detail
