#include "base/table.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/text.hpp"

namespace nnpss::base {

bool Table::has(std::string_view name) const { return std::ranges::count(columns, lower(name), lower) > 0; }

std::size_t Table::index_of(std::string_view name) const {
  const auto found = std::ranges::find(columns, lower(name), lower);
  if (found == columns.end()) fail("there is no column '{}'; the columns are {}", name, join(columns));
  return static_cast<std::size_t>(found - columns.begin());
}

std::vector<double> Table::column(std::string_view name) const {
  std::vector<double> result;
  result.reserve(rows());
  for (std::size_t i = index_of(name); i < values.size(); i += columns.size()) result.push_back(values[i]);
  return result;
}

}  // namespace nnpss::base
