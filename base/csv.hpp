#pragma once

#include <span>

#include "base/files.hpp"
#include "base/table.hpp"

namespace nnpss::base {

/// A heading row, then numbers, between commas, tabs or semicolons. Blank rows and rows that start
/// with '#' are passed over.
Table read_csv(const Path& path);

/// The same, for a recording in which a sensor may have failed: "nan" and "inf" are read as such.
Table read_recording(const Path& path);

/// Streams rows to a file that appears on commit(). Numbers keep every digit.
class CsvWriter {
 public:
  /// With no columns there is no heading row.
  CsvWriter(const Path& path, const std::vector<std::string>& columns);

  void add_row(std::span<const double> row);
  void commit() { file_.commit(); }

 private:
  WholeFile file_;
  std::string line_;
};

void write_csv(const Path& path, const Table& table);

}  // namespace nnpss::base
