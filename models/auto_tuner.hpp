#pragma once

#include <array>

#include "base/units.hpp"
#include "models/layers.hpp"

namespace nnpss::models {

/// A lead-lag stabilizer whose gain and lead a network sets from the grid's reactance (Grong 2020, ch. 4).
/// The network maps the scaled reactance to the scaled logarithms of the two.
struct AutoTuner {
  static constexpr Seconds smoothing = 0.05;  ///< of the reactance estimate

  Interval reactance;  ///< the range that it was trained on
  Interval gain;
  Interval lead;
  Seconds washout = 10;
  Seconds lag = 0.05;
  int stages = 1;

  double feature(PerUnit grid_reactance) const;
  std::array<double, 2> targets(PerUnit best_gain, Seconds best_lead) const;

  /// The gain and the lead for the network's two outputs.
  std::array<double, 2> constants(double first, double second) const;

  /// Adds the inputs and nodes to a stabilizer that has only its sample time and limits.
  infer::Stabilizer build(infer::Stabilizer blank, const Layers& network) const;
};

}  // namespace nnpss::models
