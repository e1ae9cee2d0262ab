#pragma once

#include <numeric>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace nnpss::base {

/// Numbers in named columns, stored row by row.
struct Table {
  std::vector<std::string> columns;
  std::vector<double> values;

  std::size_t rows() const { return columns.empty() ? 0 : values.size() / columns.size(); }
  std::span<const double> row(std::size_t index) const {
    return std::span(values).subspan(index * columns.size(), columns.size());
  }
  void add_row(std::initializer_list<double> row) { values.insert(values.end(), row); }

  /// Here and below, the case of a name's letters does not matter.
  bool has(std::string_view name) const;

  /// Both fail if there is no such column.
  std::size_t index_of(std::string_view name) const;
  std::vector<double> column(std::string_view name) const;
};

inline double mean_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

}  // namespace nnpss::base
