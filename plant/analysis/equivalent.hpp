#pragma once

#include "plant/analysis/rational_fit.hpp"
#include "plant/dynamics/system.hpp"

namespace nnpss::plant {

/// An equivalent follows the whole grid from here up.
inline constexpr Hertz lowest_fitted_frequency = 0.003;

/// What an equivalent keeps as it is, with its nonlinear equations.
struct KeptArea {
  std::vector<GeneratorName> machines;  ///< they become the watched ones
  std::vector<BusNumber> buses;         ///< beside the machines' own; the branches among them are kept too
};

/// A small case that behaves in the kept area as the whole one does. The network beyond it is reduced exactly
/// (Kron), and the devices there become a FarGrid, which is fitted to their response to small sines. It has
/// the whole case's controller and plan, and at the whole case's operating point the same power flow.
Case equivalent_of(const Case& whole, const KeptArea& kept, const FitLimits& limits);

/// The other machines, first those that take most energy from this one's swings.
std::vector<std::size_t> units_by_coupling(const System& system, std::size_t unit);

}  // namespace nnpss::plant
