#pragma once

#include <span>

#include "base/files.hpp"
#include "base/table.hpp"

namespace nnpss::base {

/// All that a CsvReader gives.
Table read_csv(const Path& path);

/// Streams rows to a file that appears on commit(). Numbers keep every digit.
class CsvWriter {
 public:
  /// With no columns there is no heading row.
  CsvWriter(const Path& path, const std::vector<std::string>& columns);

  void add_row(std::span<const double> row);
  void commit() { file_.commit(); }
  WholeFile& file() { return file_; }

 private:
  WholeFile file_;
  std::string line_;
};

void write_csv(const Path& path, const Table& table);

}  // namespace nnpss::base
