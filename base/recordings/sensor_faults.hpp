#pragma once

#include <span>

#include "base/recordings/recording.hpp"

// What recorders and PMUs write where they have no measurement, and what they do to angles.
namespace nnpss::base {

/// From `first` up to, but not with, `end`.
struct Rows {
  std::size_t first = 0, end = 0;
};

enum class DropoutEnds { both, or_end_of_file };

/// Runs of exact zeros that the signal leaps into and out of.
std::vector<Rows> find_dropouts(std::span<const double> values,
                                DropoutEnds ends = DropoutEnds::or_end_of_file);

/// Runs in which a moving signal repeats one value for longer than chance would have it. The first value
/// stays.
std::vector<Rows> find_frozen(std::span<const double> values);

/// A full turn in a column's unit, if that is one of angles, and otherwise 0.
double turn_of(const Recording& recording, std::size_t column);

/// A column with NaN for its dropouts and frozen values, each with a warning. An angle no longer wraps.
std::vector<double> sound_values(const Recording& recording, std::size_t column, Warnings& warnings);

}  // namespace nnpss::base
