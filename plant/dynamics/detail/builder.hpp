#pragma once

#include "plant/dynamics/system.hpp"

namespace nnpss::plant::detail {

/// Places the devices of a system whose power flow is solved, and sets them at rest.
void build_equations(System& system, bool watch_all_buses);

}  // namespace nnpss::plant::detail
