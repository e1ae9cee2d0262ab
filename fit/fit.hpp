#pragma once

#include <map>

#include "base/recordings/recording.hpp"
#include "plant/dynamics/placement.hpp"

// Fits a case to recordings from its site. docs/fitting.md gives the method.
namespace nnpss::fit {

/// A recording, with what happened in it on its own clock.
struct SiteTest {
  base::Recording recording;
  std::vector<plant::Event> events;
};

struct Options {
  std::vector<std::string>
      free;  ///< keys of the case; none: the inertia, the regulator's gain and the grid's reactance
  std::optional<plant::GeneratorName> generator;  ///< where the recordings were taken
  plant::Placements stabilizers;                  ///< that were in service, beside the case's own

  /// The recorded voltage and frequency drive the machine, in place of the grid. That is so anyway with no
  /// events.
  bool playback = false;

  std::map<std::string, std::string> columns;  ///< by signal: the column that holds it

  /// A signal that is not per unit in the recordings: (value - zero)/base.
  struct Scale {
    double base = 1, zero = 0;
  };
  std::map<std::string, Scale> scales;

  double tolerance =
      0.15;  ///< the most of a signal's swing that a good fit leaves unexplained, beyond its noise
};

struct Estimate {
  std::string key;
  double start = 0, value = 0;
  Interval interval;  ///< of 95 %
  bool determined = false;
  std::vector<std::string> confounded_with;  ///< the keys whose effect these data cannot tell from its own
  std::string next_test;  ///< one that would determine it; empty if none that was tried does
};

struct SignalFit {
  std::string name;
  std::vector<double> recorded, before, after;  ///< the model's have the sensor's offset
  double offset = 0, noise = 0;
  Seconds lag = 0;
  double misfit_before = 0, misfit = 0;  ///< the RMS beyond the noise, over that of the swing
};

struct RecordingFit {
  std::string file;
  std::vector<Seconds> time;
  std::vector<SignalFit> signals;
  std::vector<plant::Event> events;  ///< at their refined times
  plant::Settings operating_point;
  bool playback = false;
};

struct Result {
  std::vector<Estimate> estimates;
  std::vector<RecordingFit> recordings;
  std::string failure;  ///< why this is no result; empty for a good fit
  base::Warnings warnings;
};

Result fit_case(const plant::Case& data, const std::vector<SiteTest>& tests, const Options& options);

/// The case with the fitted values, and their intervals in its range.
plant::Case fitted_case(const plant::Case& data, const Result& result);

}  // namespace nnpss::fit
