#pragma once

#include "evaluate/trial.hpp"

namespace nnpss::evaluate {

struct Contender {
  std::string name;
  std::string description;
  plant::Placements stabilizers;               ///< at the case's own operating point
  std::vector<plant::Placements> by_scenario;  ///< if not empty, what runs in each scenario instead
  bool ranked = true;                          ///< false for one that is told the disturbance beforehand
};

struct Standing {
  Contender contender;
  std::vector<Outcome> outcomes;  ///< by scenario
  int unsettled = 0;              ///< those that lost synchronism among them
  int lost = 0;
  std::optional<Seconds> mean_settling;     ///< only if every run settled
  std::optional<Seconds> worst_settling;    ///< likewise
  std::optional<Seconds> typical_settling;  ///< likewise: the geometric mean
  std::optional<double> mean_itae;          ///< geometric, and only if no run lost synchronism
};

/// Every contender on every scenario.
struct Comparison {
  std::vector<plant::Scenario> scenarios;
  std::size_t named_count = 0;  ///< the case's own come first, and the drawn ones after them
  std::vector<Standing> standings;

  /// The ranked contenders, best first: by runs lost, runs unsettled, typical settling time, then ITAE.
  std::vector<const Standing*> ranking() const;
};

Comparison compare(const std::vector<Trial>& trials, std::size_t named_count,
                   std::vector<Contender> contenders);

}  // namespace nnpss::evaluate
