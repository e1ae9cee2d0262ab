#pragma once

#include "base/recordings/three_phase.hpp"

namespace nnpss::base {

/// The columns that phasors() gives, after `time`.
namespace phasor_column {
inline constexpr const char* voltage = "voltage_kv";       ///< of the positive sequence, line to line
inline constexpr const char* angle = "voltage_angle_deg";  ///< against a wave at the nominal frequency
inline constexpr const char* frequency = "frequency_hz";
inline constexpr const char* active_power = "active_power_mw";  ///< of all phases, in the currents' direction
inline constexpr const char* reactive_power = "reactive_power_mvar";
inline constexpr const char* current = "current_a";
inline constexpr const char* current_angle = "current_angle_deg";
}  // namespace phasor_column

/// Factors beyond those that the file states, for one that holds secondary values and does not say so.
struct TransformerRatios {
  double voltage = 1, current = 1;
};

/// A circuit's voltage, frequency, power and current. Waves give a row for each half cycle, and a PMU's
/// phasors keep their rows. A value is NaN where samples are missing, as is the frequency of a dead line.
Recording phasors(const Recording& recording, const Circuit& circuit, const TransformerRatios& ratios = {});

}  // namespace nnpss::base
