#pragma once

#include "evaluate/signals.hpp"
#include "fit/fit.hpp"

// Which column of a recording holds which signal of the model.
namespace nnpss::fit::detail {

/// The signals that only a playback reads.
inline constexpr const char* frequency_signal = "frequency_hz";
inline constexpr const char* angle_signal = "voltage_angle_deg";

/// Those that the recording has, under their own names and per unit. Three-phase waves become phasors first.
evaluate::MeasuredSignals read_signals(const plant::Case& data, const plant::GeneratorName& name,
                                       const base::Recording& recording, const Options& options,
                                       base::Warnings& warnings);

/// The column of `simulate` for a signal. A name with a colon is one already.
std::string simulated_column(const std::string& signal, const plant::Generator& generator);

}  // namespace nnpss::fit::detail
