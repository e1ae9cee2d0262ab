#pragma once

#include "evaluate/duty_limits.hpp"

namespace nnpss::train {

/// Each criterion's statistic over some runs, in the order of evaluate::criteria(). Empty where there are
/// none.
using Shortfalls = std::vector<std::optional<double>>;

/// Makes the limits of the duties part of a loss. Each limit is a constraint with a multiplier, which grows
/// while the limit is missed and shrinks while it is kept.
class Multipliers {
 public:
  explicit Multipliers(const plant::Duties& limits = {});

  /// With several sites the voltage and the worst swings bind from the first step, and every duty answers its
  /// multiplier so strongly that the usual pace would make them swing.
  static Multipliers for_several_sites(const plant::Duties& limits);

  struct Term {
    double value = 0;
    double slope = 0;  ///< by the shortfall
  };

  /// What a run with this shortfall adds to the loss.
  Term term(std::size_t criterion, double shortfall) const;

  /// `pace` multiplies the change, within bounds, for a training that adapts fewer times.
  void adapt(const Shortfalls& found, double pace = 1);

  /// The sum of what the limits are missed by. It is 0 if they are all kept with some room.
  double excess(const Shortfalls& found) const;

  std::vector<double> values;  ///< by criterion

  /// The share of the noise limit above which a stabilizer's noise adds to the loss.
  double quiet_share = 0.7;

 private:
  /// The shortfall that training aims at: the limit, less the criterion's margin.
  double aim(std::size_t criterion) const;

  plant::Duties limits_;
  Interval paces_{1, 2.5};
};

}  // namespace nnpss::train
