#pragma once

#include "base/random.hpp"
#include "plant/case/case.hpp"

namespace nnpss::evaluate {

/// A case with the defaults of its study filled in.
struct Problem {
  /// `site` overrides the case's choice of generator.
  explicit Problem(plant::Case source, const std::optional<plant::GeneratorName>& site = std::nullopt);

  plant::Case data;
  plant::GeneratorName generator;  ///< where a single stabilizer goes, in place of its own

  /// The range of the grid's reactance. Fails if the case has none.
  Interval reactance_range() const;
  bool varies_reactance() const;

  /// The gains that tuning by simulation may choose from.
  Interval searched_gains() const;

  /// The plant that CDI tuning sees in a study: the case itself, unless it names a design model.
  Problem design_model() const;

  /// The case's own scenarios, or a standard set if it has none.
  std::vector<plant::Scenario> named_scenarios() const;

  /// Operating points drawn from the range, with the case's disturbances in turn. Training and
  /// reporting draw from different streams of one seed.
  std::vector<plant::Scenario> training_scenarios(base::Seed seed) const;
  std::vector<plant::Scenario> unseen_scenarios(base::Seed seed) const;
  std::vector<plant::Scenario> draw(int count, base::Seed seed, std::string_view label) const;
};

plant::Scenario reactance_step(PerUnit before, PerUnit after);

}  // namespace nnpss::evaluate
