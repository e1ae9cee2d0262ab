#pragma once

#include "plant/analysis/linear_plant.hpp"
#include "tune/structures.hpp"

namespace nnpss::tune {

// Designs by rule. Each gives the parameters of the recipe's structure, for one actuator.

/// The lead and the lag of one stage whose largest phase is `phase`, at `centre`.
std::pair<Seconds, Seconds> lead_stage(Radians phase, RadiansPerSecond centre);

/// Leads by the plant's lag at the actuator's own mode, less the undercompensation, with a gain of 1.
std::vector<double> compensate_phase(const plant::LinearPlant& plant, std::size_t actuator,
                                     const plant::Recipe& recipe);

/// The factor on a stabilizer's output at which rising gain first turns a mode unstable; 1000 at most.
double critical_gain(const plant::LinearPlant& plant, const infer::Stabilizer& stabilizer,
                     std::size_t actuator);

/// Makes the recipe's target a pole of the loop: by a lead-lag centred on it (Moorty 1990, sec. 5.2.5), or by
/// a PID's kp and kd.
std::vector<double> place_pole(const plant::LinearPlant& plant, std::size_t actuator,
                               const plant::Recipe& recipe);

}  // namespace nnpss::tune
