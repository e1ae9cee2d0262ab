#pragma once

#include "evaluate/trial.hpp"
#include "train/ssnn.hpp"

// Grong's way with the SSNN (sec. 5.3): one gain, and for each step the best of the phases 0, 10, ..., 130.
namespace nnpss::study {

struct BestPhases {
  Degrees settling = 0;      ///< the shortest settling time
  Degrees second_swing = 0;  ///< the smallest second swing
};

std::vector<BestPhases> best_phases(const evaluate::Problem& problem, const train::TrainedShifter& shifter,
                                    const std::vector<evaluate::Trial>& trials);

/// The best phases for a step between each two of the case's `phase_table`.
struct PhaseTable {
  std::vector<PerUnit> reactances;
  std::vector<std::vector<std::optional<BestPhases>>> rows;  ///< from the row's reactance to the column's
};

PhaseTable tabulate_phases(const evaluate::Problem& problem, const train::TrainedShifter& shifter);

}  // namespace nnpss::study
