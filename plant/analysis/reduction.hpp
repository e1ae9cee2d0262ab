#pragma once

#include "plant/analysis/linear_plant.hpp"

namespace nnpss::plant {

struct ReducedPlant : StateSpace {
  std::vector<std::string> states;
};

/// Davison's reduction: it keeps the rotors' states with their modes, and further states, each with a
/// real mode. It preserves those eigenvalues, but not the gain at rest.
///
/// A state is named by any start of its name. `real_modes` gives roughly where each one's mode lies;
/// by default that is the real mode in which the state takes the largest part.
ReducedPlant davison(const LinearPlant& plant, const std::vector<std::string>& further_states,
                     const std::vector<double>& real_modes);

}  // namespace nnpss::plant
