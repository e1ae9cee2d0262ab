#pragma once

#include "plant/dynamics/placement.hpp"

namespace nnpss::plant {

/// The system where it comes to rest after these events, found by simulation. The orders stay as they were,
/// which a new power flow would change. Fails if it does not come to rest.
System settled_after(const System& system, const std::vector<Event>& events, const Placements& stabilizers);

}  // namespace nnpss::plant
