#pragma once

#include "tune/structures.hpp"

namespace nnpss::tune {

/// Washouts from slow to fast on a generator's speed, active and reactive power and voltage. Their weighted
/// sums span the usual lead-lags, and none passes a standing value.
struct FilterBank {
  static constexpr std::array<Seconds, 4> washouts{2, 0.3, 0.06, 0.012};
  static constexpr std::size_t size = 4 * washouts.size();

  /// What each measurement, and then the output, counts as 1: their sizes in a small swing.
  std::array<PerUnit, 4> units;
  PerUnit output_unit;

  /// For a machine of this inertia constant.
  static FilterBank for_machine(Seconds inertia);

  /// Adds the four inputs and the filters to a stabilizer, and gives the filters' names.
  std::vector<std::string> add_to(infer::Stabilizer& stabilizer) const;
};

/// A lead-lag on the speed plus a weighted sum of the bank. Parameters: the lead-lag's, then a weight for
/// each filter.
Structure linear_structure(const plant::Recipe& bounds, const plant::Controller& controller,
                           const FilterBank& bank);

}  // namespace nnpss::tune
