#pragma once

#include "base/files.hpp"
#include "base/table.hpp"

// NumPy's format 1.0: one two-dimensional array of float64. It has no place for column names.
namespace nnpss::base {

class NpyWriter {
 public:
  NpyWriter(const Path& path, std::size_t columns);

  void add_rows(std::span<const double> values);

  /// Call after the last row, and commit what it gives.
  WholeFile& finish();

 private:
  WholeFile file_;
  std::size_t columns_, values_ = 0;
};

/// Reads an array, in either order, that has the given columns.
class NpyReader {
 public:
  NpyReader(Path path, std::vector<std::string> columns);

  /// Some thousands of rows; none at the end.
  std::vector<double> next_rows();

 private:
  Path path_;
  std::vector<std::string> columns_;
  std::ifstream stream_;
  std::size_t start_ = 0, rows_ = 0, done_ = 0;
  bool by_column_ = false;
};

void write_npy(const Path& path, const Table& table);
Table read_npy(const Path& path, const std::vector<std::string>& columns);

}  // namespace nnpss::base
