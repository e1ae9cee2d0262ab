#pragma once

#include "datasets/dataset.hpp"
#include "evaluate/scenarios.hpp"
#include "plant/dynamics/placement.hpp"

namespace nnpss::datasets {

struct TuningOptions {
  int count = 100;
  base::Seed seed;
};

/// The lead-lag with the least CDI, at many grid reactances (Grong 2020, ch. 4).
Dataset make_tuning(const evaluate::Problem& problem, const TuningOptions& options);

/// The case's bounds with the washout and the lag fixed, since the tuner sets only gain and lead.
plant::Recipe tuner_bounds(const plant::Recipe& bounds);

struct SineOptions {
  Hertz frequency = 1;
  Seconds sample_time = 0.01;
  Interval phase{0, 130};  ///< degrees
  Interval amplitude{0.001, 0.1};
  int phases = 27;
  int amplitudes = 6;
  int samples = 16;  ///< in a period; 0 for every one
  base::Seed seed;

  /// Takes the case's sample time, and its shifter frequency or else that of its least damped swing.
  SineOptions& fit_to(const plant::Case& data);
};

/// Three successive samples of a sine, and the same sine shifted (Grong 2020, sec. 5.1).
Dataset stream_sine(const SineOptions& options);
inline Dataset make_sine(const SineOptions& options) { return stream_sine(options).in_memory(); }

struct TrajectoryOptions {
  int count = 20;
  plant::Placements stabilizers;
  base::Seed seed;
};

/// Closed-loop runs over drawn scenarios: what the stabilizer read and gave, at every sample.
/// A run belongs to one part of the split, and ends where it loses synchronism.
Dataset stream_trajectories(const evaluate::Problem& problem, const TrajectoryOptions& options);
inline Dataset make_trajectories(const evaluate::Problem& problem, const TrajectoryOptions& options) {
  return stream_trajectories(problem, options).in_memory();
}

}  // namespace nnpss::datasets
