#pragma once

#include "plant/network/power_flow.hpp"

namespace nnpss::plant {

/// Solves the grid, and with Grid::switch_shunts again after each step of a shunt whose voltage is
/// outside its band. Without that setting such a shunt stays, and gets a warning.
PowerFlow settle_switched_shunts(const Grid& grid, PowerFlow (*solve)(const Grid&));

}  // namespace nnpss::plant
