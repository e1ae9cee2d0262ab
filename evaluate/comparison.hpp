#pragma once

#include <span>

#include "evaluate/ratios.hpp"

namespace nnpss::evaluate {

struct Contender {
  std::string name;
  std::string description;
  plant::Placements stabilizers;               ///< at the case's own operating point
  std::vector<plant::Placements> by_scenario;  ///< if not empty, what runs in each scenario instead
  bool ranked = true;                          ///< false for one that is told the disturbance beforehand

  const plant::Placements& in_scenario(std::size_t index) const {
    return by_scenario.empty() ? stabilizers : by_scenario[index];
  }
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
  std::optional<Ratios> ratios;             ///< to the comparison's baseline, on the drawn scenarios
};

/// Every contender on every scenario.
struct Comparison {
  std::vector<plant::Scenario> scenarios;
  std::size_t named_count = 0;  ///< the case's own come first, and the drawn ones after them
  std::vector<Standing> standings;

  plant::Score score = plant::Score::settling;
  std::string baseline;  ///< what the ratios are to

  /// Of the drawn scenarios, only so many keep their traces.
  static constexpr std::size_t traced_count = 20;

  const Standing* find(std::string_view name) const;
  std::span<const Outcome> drawn(const Standing& standing) const {
    return std::span(standing.outcomes).subspan(named_count);
  }

  /// Works out every standing's ratios to this one.
  void measure_against(const std::string& name, Seconds duration);

  /// The ranked contenders, best first: by runs lost, and then by the score. For settling that is runs
  /// unsettled and then the typical time.
  std::vector<const Standing*> ranking() const;
};

Comparison compare(const std::vector<Trial>& trials, std::size_t named_count,
                   std::vector<Contender> contenders);

}  // namespace nnpss::evaluate
