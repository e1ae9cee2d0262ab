#pragma once

#include "plant/analysis/linear_plant.hpp"
#include "plant/dynamics/placement.hpp"

namespace nnpss::plant {

/// A smaller plant that looks the same to stabilizers wired as these are. Every poorly damped mode stays as
/// it is, and the others are cut down by balanced truncation (Moore, 1981). Its states are no longer
/// System::states.
LinearPlant as_seen_by(const LinearPlant& plant, const Placements& stabilizers);

}  // namespace nnpss::plant
