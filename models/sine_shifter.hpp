#pragma once

#include <array>

#include "base/units.hpp"
#include "models/layers.hpp"

namespace nnpss::models {

/// The sine-shifting neural network, SSNN (Grong 2020, ch. 5): from a phase and three successive
/// samples of a sine, the same sine advanced by that phase.
///
/// The samples are nearly equal, so the network sees them whitened: the value, the quadrature part,
/// and the departure from a sine of the trained frequency. All three are divided by the amplitude,
/// and the output is multiplied by it. So zero gives zero, and every amplitude the same response.
struct SineShifter {
  Hertz frequency = 1;
  Seconds sample_time = 0.01;
  Interval phase;  ///< degrees: the range that it was trained on

  struct Features {
    std::array<double, 4> inputs;
    double amplitude;
  };

  /// `samples` holds the newest first.
  Features features(Degrees shift, const std::array<double, 3>& samples) const;

  /// Adds the nodes to a stabilizer that has only its sample time, limits and speed input, and perhaps
  /// filters on that. Their `response` at the frequency is made up for.
  infer::Stabilizer build(infer::Stabilizer blank, const Layers& network, PerUnit gain, Degrees shift,
                          Complex response = 1) const;
};

}  // namespace nnpss::models
