#pragma once

#include "tune/structures.hpp"

namespace nnpss::tune {

// The PID on the washed-out speed, and the stabilizers that Masrob derives from its three gains.

struct Pid {
  double kp = 0, ki = 0, kd = 0;
  Seconds washout = 10;

  infer::Stabilizer build(const plant::Controller& controller) const;

  /// Three neurons that limit each term softly.
  infer::Stabilizer as_network(const plant::Controller& controller) const;

  /// `speed_share` scales the speed against the acceleration, and `span` the rules' values against the limit.
  infer::Stabilizer as_fuzzy(const plant::Controller& controller, const infer::Fuzzy& rules,
                             double speed_share = 1, double span = 1) const;

  /// Two levels of the db3 wavelet. The modified form integrates one detail and differentiates the other.
  infer::Stabilizer as_wavelet(const plant::Controller& controller, bool modified) const;
};

/// One of the published tables, or for `fuzzy_table` the square grid of sets in `file`: a row for each
/// set of the speed, a column for each of the acceleration, and a dash where there is no rule.
infer::Fuzzy fuzzy_rules(plant::Form form, const std::string& file = "");

/// Parameters: kp, ki, kd, washout_s.
Structure pid_structure(const plant::Recipe& recipe, const plant::Controller& controller);

}  // namespace nnpss::tune
