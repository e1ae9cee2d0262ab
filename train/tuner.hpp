#pragma once

#include "models/auto_tuner.hpp"
#include "train/fit.hpp"
#include "tune/tune.hpp"

namespace nnpss::train {

struct TrainedTuner {
  models::AutoTuner design;
  Fit fit;
  tune::TunedStabilizer result;

  /// The gain and the lead that the network sets.
  std::array<double, 2> constants_at(PerUnit reactance) const;
};

TrainedTuner train_tuner(const evaluate::Problem& problem, const datasets::Dataset& optima,
                         const FitOptions& options);

/// By how much the tuner's CDI exceeds the swarm's, at worst over the dataset's test rows.
double worst_damping_gap(const evaluate::Problem& problem, const datasets::Dataset& optima,
                         const TrainedTuner& tuner);

}  // namespace nnpss::train
