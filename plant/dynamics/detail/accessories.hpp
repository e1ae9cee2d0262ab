#pragma once

#include "plant/dynamics/system.hpp"

// A machine's shaft, sensors and excitation limiters.
namespace nnpss::plant::detail {

/// Fills in what they take from the machine and its exciter, and gives the machine its shaft's inertia.
void fit_accessories(Generator& generator, RadiansPerSecond nominal_speed);

}  // namespace nnpss::plant::detail
