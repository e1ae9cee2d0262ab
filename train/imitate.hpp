#pragma once

#include "train/fit.hpp"
#include "tune/tune.hpp"

namespace nnpss::train {

struct Imitation {
  Fit fit;
  tune::TunedStabilizer result;
};

/// Where the teacher is fuzzy, a network takes the place of its rules, and learns them on a grid of
/// 21 by 21. Any other teacher is watched in the case's drawn scenarios, and learnt as a recording is.
Imitation imitate(const evaluate::Problem& problem, const infer::Stabilizer& teacher,
                  const FitOptions& options);

/// Learns the column `output` from those of the four measurements that the table has, and `time`. A column
/// `scenario` may part it into runs. The network sees each measurement washed out, and through lags.
Imitation imitate_recording(const evaluate::Problem& problem, const base::Table& recording,
                            const FitOptions& options);

}  // namespace nnpss::train
