#pragma once

#include <functional>

#include "tune/duty_objective.hpp"
#include "tune/filter_bank.hpp"
#include "tune/tune.hpp"

namespace nnpss::tune {

using evaluate::Thoroughness;
using Care = Thoroughness;

/// The conventional stabilizers that a policy has to beat. Each is tuned on all of the problem's sites
/// together, for the least ITAE on scenarios that are drawn as the reported ones are, within the limits of
/// DutyObjective.
class Baselines {
 public:
  using Stabilizers = std::vector<TunedStabilizer>;

  Baselines(const evaluate::Problem& problem, base::Seed seed, Thoroughness care);

  /// On one machine that needs a QuietSpeed it reads that, so that the others have a good start.
  Stabilizers cpss() const;

  /// The same on the measured speed alone, as a lead-lag can be bought.
  Stabilizers plain_cpss(const Stabilizers& cpss) const;
  Stabilizers pss2b(const Stabilizers& cpss) const;
  Stabilizers pss4b(const Stabilizers& cpss) const;
  Stabilizers linear(const Stabilizers& cpss) const;

  /// The exact phase shifter for one frequency, behind its filters.
  Stabilizers two_tap(const Stabilizers& cpss, Interval phases, Hertz frequency) const;

  /// Any other family, with the same constants on every site. It has no gradient to follow, so needs few
  /// constants.
  Stabilizers search(const Structure& structure) const;

  /// Of stabilizers that were tuned here, those that did best on the scenarios of the tuning.
  Stabilizers best_of(const std::vector<Stabilizers>& candidates) const;

  /// Whether `own` did worse than `rival` there by at most this share.
  bool is_within(double share, const Stabilizers& own, const Stabilizers& rival) const;

  FilterBank bank(std::size_t site) const { return FilterBank::for_machine(inertia(site)); }

 private:
  enum class Speed { measured, quiet };

  bool tries_two_starts() const;
  bool has_quiet_speeds() const;
  std::vector<InputFilters> filters_for(Speed speed) const;
  double cost_of(const Stabilizers& stabilizers) const;
  Seconds inertia(std::size_t site) const;
  Summary swarm(const Structure& structure, std::vector<std::vector<double>> hints,
                Speed speed = Speed::quiet) const;
  Summary descend(const std::function<Structure(std::size_t site)>& structure,
                  const std::vector<double>& start, Speed speed = Speed::quiet) const;

  const evaluate::Problem& problem_;
  plant::System system_;
  base::Seed seed_;
  Thoroughness care_;
  plant::Recipe bounds_;
  DutyObjective::Runs runs_;
  std::vector<InputFilters> filters_;  ///< by site
};

}  // namespace nnpss::tune
