#pragma once

#include "infer/stabilizer.hpp"
#include "plant/dynamics/system.hpp"

// Notch filters keep a stabilizer from driving the modes of its machine's shaft.
namespace nnpss::tune {

/// Where a stabilizer on this generator needs them. There are none without shaft data.
std::vector<Hertz> notch_frequencies(const plant::System& system, const plant::GeneratorName& generator);

/// The stabilizer with those notches on each measurement of its own machine.
infer::Stabilizer with_notches(infer::Stabilizer stabilizer, const std::vector<Hertz>& frequencies);

/// The case with each shaft as one mass, for a design that looks at the least damping ratio of all modes.
plant::Case with_rigid_shafts(const plant::Case& data);

}  // namespace nnpss::tune
