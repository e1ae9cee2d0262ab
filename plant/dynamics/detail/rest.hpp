#pragma once

#include "plant/dynamics/system.hpp"

// Finds the states and the orders at which a system's controls rest.
namespace nnpss::plant::detail {

/// Works back from each machine's needs to the orders that hold it at rest.
void start_controls(System& system);

/// Drops the states that no equation writes, and fails if any other would move.
void keep_moving_states(System& system);

}  // namespace nnpss::plant::detail
