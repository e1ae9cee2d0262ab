#pragma once

#include "infer/stabilizer.hpp"
#include "plant/dynamics/system.hpp"

namespace nnpss::tune {

/// (1 + 5 s lag)/(1 + s lag)^5, which follows a ramp with no error.
infer::Filter ramp_tracker(Seconds lag);

/// A speed whose fast part comes from the electrical power, as in a PSS2B. The rotor's swings pass with no
/// lag, and high frequencies hardly at all.
struct QuietSpeed {
  Seconds inertia = 0;
  Seconds lag = 0;  ///< of its ramp tracker; the longer, the more of the power's noise comes in
};

/// For a generator whose measured speed is not to be trusted at high frequencies, and else empty. Either its
/// shaft is unknown, or the speed is a compensated frequency, which the field voltage moves at once. `gain`
/// is what the stabilizer behind it may have there.
std::optional<QuietSpeed> quiet_speed_for(const plant::Case& data, const plant::GeneratorName& generator,
                                          double gain);

infer::Stabilizer with_quiet_speed(infer::Stabilizer stabilizer, const QuietSpeed& quiet);

}  // namespace nnpss::tune
