#pragma once

#include "fit/detail/experiment.hpp"
#include "fit/detail/free_parameter.hpp"
#include "plant/analysis/state_space.hpp"

namespace nnpss::fit::detail {

/// The weighted differences between experiments and the model, as a function of the unknowns.
///
/// Those are the parameters' coordinates, and then for each experiment the shifts of its events and the lags
/// of its channels. A channel's offset is its mean difference, and is taken off. The last residuals hold each
/// unknown loosely to 0, so that one which the data do not show stays where it was.
class Misfit {
 public:
  /// The rows of one channel among the residuals.
  struct Block {
    std::size_t experiment = 0, channel = 0;
    std::vector<std::size_t> rows;  ///< of its experiment
    plant::Index first = 0;
    double scale = 1;  ///< that its differences are divided by
  };

  /// The case and the parameters must outlive it.
  Misfit(const plant::Case& data, const std::vector<FreeParameter>& parameters,
         std::vector<Experiment> given);

  /// From now on the rows count up to this long after each onset, but for those at the events as `x` has
  /// them.
  void choose_rows(Seconds horizon, std::span<const double> x);

  /// Both throw base::Error where the model has no run.
  Eigen::VectorXd residuals(std::span<const double> x) const;
  plant::Matrix jacobian(std::span<const double> x) const;

  plant::Case case_at(std::span<const double> x) const;
  std::span<const double> shifts(std::span<const double> x, std::size_t experiment) const;
  Seconds lag(std::span<const double> x, const Block& block) const;

  std::size_t unknown_count() const { return spreads_.size(); }
  plant::Index residual_count() const;

  std::vector<Experiment> experiments;
  std::vector<Block> blocks;

 private:
  using Runs = std::vector<Experiment::Run>;

  Runs simulate(std::span<const double> x) const;
  Eigen::VectorXd residuals_of(const Runs& runs, std::span<const double> x) const;

  const plant::Case& data_;
  const std::vector<FreeParameter>& parameters_;
  std::vector<double> spreads_;  ///< by unknown: the standard deviation that is assumed before the data
  std::vector<bool> is_lag_;
  std::vector<std::size_t> first_unknowns_;  ///< by experiment
  Seconds horizon_ = HUGE_VAL;
};

}  // namespace nnpss::fit::detail
