#pragma once

#include "evaluate/duty_batch.hpp"
#include "tune/loop_limits.hpp"
#include "tune/objectives.hpp"

namespace nnpss::tune {

/// The least geometric mean of the ITAE in the swings, among stabilizers that keep the limits which need no
/// baseline: on the noise, the gain at an unknown shaft's frequencies, the damping, the gain margin, and the
/// voltage in a swing, a frequency event and a load ramp. Its pieces are those that descend_within_limits()
/// takes, and their gradients are the runs' adjoint.
class DutyObjective : public Objective {
 public:
  /// A limit on the voltage, with its runs.
  struct Limit {
    const evaluate::Criterion* criterion;
    evaluate::DutyBatch runs;

    /// A run that is lost with no stabilizer counts only if it survives, since no gradient would tell how to
    /// save it.
    evaluate::DutyBatch::Measures without_stabilizers;
  };

  /// The runs that it judges by. They do not depend on the stabilizers' structure.
  struct Runs {
    Runs(const evaluate::Problem& problem, std::size_t swing_count, base::Seed seed);

    evaluate::DutyBatch swings;
    evaluate::DutyBatch::Measures swings_without_stabilizers;  ///< empty with no duties
    std::vector<Limit> limited;
    LoopLimits loop;
    plant::Duties limits;
    plant::Controller controller;
    std::vector<std::optional<double>> shaft_gains;  ///< the most, by site
  };

  /// Takes the first `swing_count` swings. The runs must outlive it.
  DutyObjective(const Runs& runs, std::size_t swing_count);

  double value(const plant::Placements& stabilizers) const override;
  double cost(const plant::Placements& stabilizers, double ceiling) const override;
  double nudge() const override { return 1e-3; }  // the coefficients are float32
  std::vector<CostBranch> pieces(const plant::Placements& stabilizers,
                                 const std::vector<plant::Placements>& nudged,
                                 const Point& nudges) const override;

 private:
  /// A run's scores are the logarithms of its ITAE, and of its voltage error over that with no stabilizer.
  /// The slopes are of the mean of one of them.
  plant::lanes::Judge swing_judge(std::size_t with_slopes = 0) const;
  double excess_voltage_error(const std::vector<plant::lanes::Scores>& swings) const;
  double excess_noise(const plant::Placement& stabilizer) const;
  double excess_shaft_gain(const plant::Placements& stabilizers, std::size_t site) const;

  const Runs& runs_;
  plant::lanes::Pass swings_;
};

}  // namespace nnpss::tune
