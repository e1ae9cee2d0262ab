#pragma once

#include "base/files.hpp"
#include "base/table.hpp"

namespace nnpss::base {

/// NumPy's format 1.0: one two-dimensional array of float64. It has no place for column names.
void write_npy(const Path& path, const Table& table);

/// Reads a two-dimensional float64 array, in either order, that has the given columns.
Table read_npy(const Path& path, const std::vector<std::string>& columns);

}  // namespace nnpss::base
