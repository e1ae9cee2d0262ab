#pragma once

#include "infer/stabilizer.hpp"
#include "plant/dynamics/system.hpp"

// Filters that keep a stabilizer from driving the modes of its machine's shaft.
namespace nnpss::tune {

/// Where a stabilizer on this generator needs them. There are none without shaft data.
std::vector<Hertz> notch_frequencies(const plant::System& system, const plant::GeneratorName& generator);

/// The stabilizer with those notches on each measurement of its own machine.
infer::Stabilizer with_notches(infer::Stabilizer stabilizer, const std::vector<Hertz>& frequencies);

/// (1 + 5 s lag)/(1 + s lag)^5, which follows a ramp with no error.
infer::Filter ramp_tracker(Seconds lag);

/// A speed whose fast part comes from the electrical power, as in a PSS2B. The rotor's swings pass with no
/// lag, and high frequencies hardly at all.
struct QuietSpeed {
  Seconds inertia = 0;
  Seconds lag = 0;  ///< of its ramp tracker; the longer, the more of the power's noise comes in
};

bool has_compensated_speed(const plant::Case& data, const plant::GeneratorName& generator);

/// For a generator whose measured speed is not to be trusted at high frequencies, and else empty. Either its
/// shaft is unknown, or the speed is a compensated frequency, which the field voltage moves at once. `gain`
/// is what the stabilizer behind it may have there.
std::optional<QuietSpeed> quiet_speed_for(const plant::Case& data, const plant::GeneratorName& generator,
                                          double gain);

infer::Stabilizer with_quiet_speed(infer::Stabilizer stabilizer, const QuietSpeed& quiet);

/// The case with each shaft as one mass, for a design that looks at the least damping ratio of all modes.
plant::Case with_rigid_shafts(const plant::Case& data);

}  // namespace nnpss::tune
