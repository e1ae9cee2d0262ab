#pragma once

#include "base/error.hpp"
#include "base/files.hpp"
#include "base/table.hpp"
#include "base/units.hpp"

namespace nnpss::base {

/// Measured signals. Where a sensor has failed, a value is NaN or infinite.
struct Recording {
  std::string file;
  Table table;
  std::vector<std::string> units;  ///< by column; empty where the file names none
  std::vector<int> lines;          ///< by row; empty for a binary file
  Warnings warnings;

  /// What a COMTRADE file says of a column, beside its name and unit.
  struct Description {
    std::string phase, circuit;
    Seconds skew = 0;  ///< by which its samples are later than their row's time
  };
  std::vector<Description> descriptions;  ///< by column; or none
  Hertz line_frequency = 0;               ///< 0 where the file does not say

  /// The place of a column that the user names by its heading, or by its place counted from 0. `flag` is for
  /// the message.
  std::size_t find_column(const std::string& given, std::string_view flag) const;

  /// The values of the column at this place.
  std::vector<double> column(std::size_t place) const;

  /// A column's name as the table has it, from a heading as the file has it.
  std::string name_of(std::string_view heading) const;

  /// Fails if the table would pass its limit.
  void add_row(std::span<const double> row);

  /// Fails at the first row in which a sensor has failed. `consequence` ends the message.
  void refuse_missing_values(std::string_view consequence) const;

  /// Of a row, for a message.
  Location where(std::size_t row) const { return {file, row < lines.size() ? lines[row] : 0}; }
};

/// A CSV file, or COMTRADE by its .cfg, .dat or .cff file. The column that holds the time is named "time",
/// and columns in other units of time are turned into seconds.
Recording read_recording(const Path& path);

}  // namespace nnpss::base
