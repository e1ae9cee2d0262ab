#pragma once

#include "base/recordings/recording.hpp"
#include "base/units.hpp"

namespace nnpss::evaluate {

/// Channels on one rising time, with no value missing. The times need not be evenly spaced.
struct MeasuredSignals {
  std::string file;
  std::vector<std::string> names, units;
  std::vector<Seconds> time;
  std::vector<std::vector<double>> channels;

  /// The median one.
  Seconds step() const;
  MeasuredSignals within(Interval window) const;

  /// Linearly interpolated, and held beyond the ends.
  double at(std::size_t channel, Seconds moment) const;

  /// Means of successive samples, if that leaves a step no longer than this. A mean is a linear filter, so it
  /// moves no mode.
  MeasuredSignals averaged(Seconds longest_step) const;
};

/// With no `columns`: the speeds of a file that `simulate` wrote, the phasors of one with three-phase
/// circuits, and else every column that varies. A bare wave at the grid's frequency becomes its RMS value,
/// and an angle is unwrapped. Gaps, repeated times, failed readings and dead channels go to `warnings`, if
/// they lie in `window`.
MeasuredSignals measured_signals(const base::Recording& recording, const std::vector<std::string>& columns,
                                 const std::string& time_column, base::Warnings& warnings, Interval window);
MeasuredSignals measured_signals(const base::Recording& recording, const std::vector<std::string>& columns,
                                 const std::string& time_column, base::Warnings& warnings);

/// The same for the columns at these places, none of which is left out.
MeasuredSignals signals_in(const base::Recording& recording, std::size_t time,
                           const std::vector<std::size_t>& places, base::Warnings& warnings);

}  // namespace nnpss::evaluate
