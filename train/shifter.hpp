#pragma once

#include "models/frequency_shifter.hpp"
#include "train/ssnn.hpp"

namespace nnpss::train {

/// The network for every frequency and phase. A gain and one phase make it a stabilizer.
struct TrainedFrequencyShifter {
  models::FrequencyShifter design;
  Fit fit;

  /// Parameters: gain, phase_deg. One that is given stays as it is.
  tune::Structure structure(const evaluate::Problem& problem, std::optional<PerUnit> gain = {},
                            std::optional<Degrees> phase = {}) const;
};

TrainedFrequencyShifter train_shifter(const evaluate::Problem& problem, const FitOptions& options);

/// The worst errors of the running stabilizer on steady sines from 0.2 to 3 Hz.
ShiftError worst_shift_error(const tune::TunedStabilizer& shifter);

}  // namespace nnpss::train
