#pragma once

#include "plant/analysis/closed_loop.hpp"

namespace nnpss::plant {

/// K1..K6 of one unit, with the other rotors and fields held and every damper at its steady state.
std::optional<std::array<double, 6>> heffron_phillips(const LinearPlant& plant, std::size_t unit);

/// GEP(s): from the unit's voltage order to its electrical torque, with every rotor held.
std::vector<Complex> excitation_response(const LinearPlant& plant, std::size_t unit,
                                         const std::vector<Hertz>& frequencies);

/// From the speed to the output of the stabilizer on that generator; empty if none there reads the speed.
std::vector<Complex> speed_response(const System& system, const Placements& stabilizers,
                                    const GeneratorName& generator, const std::vector<Hertz>& frequencies);

/// The unit whose speed takes the largest part in the least damped swing, among those with an exciter.
std::size_t leading_unit(const LinearPlant& plant);

/// Evenly spaced on a logarithmic axis, with both ends.
std::vector<double> log_spaced(Interval interval, std::size_t count);

/// In degrees, without jumps of a whole turn.
std::vector<Degrees> unwrapped_phase(const std::vector<Complex>& response);

}  // namespace nnpss::plant
