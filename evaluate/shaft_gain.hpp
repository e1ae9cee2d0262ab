#pragma once

#include "plant/dynamics/placement.hpp"

// A steam or gas turbine's shaft has lightly damped modes from about 8 Hz up, which show in the measured
// speed. Without shaft data nobody knows where they lie, so a stabilizer's gain from the speed is bounded at
// all those frequencies.
namespace nnpss::evaluate {

inline constexpr Hertz lowest_shaft_frequency = 8;

/// Whether the generator has a round rotor, as turbines drive, and no shaft data.
bool has_unknown_shaft(const plant::Generator& generator);

/// The most gain that a stabilizer on this generator may have there. It is empty for any other machine, and
/// in a paper's case.
std::optional<double> shaft_gain_bound(const plant::Case& data, const plant::GeneratorName& generator);

/// The greatest gain from the speed, up to half the sample rate. `steady` holds the stabilizer's inputs at
/// rest, which a linear one does not need.
double gain_at_shaft_frequencies(const infer::Program& program, std::span<const float> steady = {});

}  // namespace nnpss::evaluate
