#include "base/npy.hpp"

#include <bit>
#include <cmath>
#include <cstring>

#include "base/error.hpp"
#include "base/text.hpp"

namespace nnpss::base {
namespace {

static_assert(std::endian::native == std::endian::little, "the arrays are stored as they lie in memory");

constexpr std::string_view magic{"\x93NUMPY\x01\x00", 8};
constexpr std::size_t preamble = magic.size() + 2;  // the header's length follows the magic

}  // namespace

void write_npy(const Path& path, const Table& table) {
  std::string header = fmt::format("{{'descr': '<f8', 'fortran_order': False, 'shape': ({}, {}), }}",
                                   table.rows(), table.columns.size());
  constexpr std::size_t alignment = 64;
  header.append(alignment - 1 - (preamble + header.size()) % alignment, ' ').append("\n");
  WholeFile file(path);
  file.write(magic);
  file.write(std::string{static_cast<char>(header.size() % 256), static_cast<char>(header.size() / 256)});
  file.write(header);
  file.write({reinterpret_cast<const char*>(table.values.data()), table.values.size() * sizeof(double)});
  file.commit();
}

Table read_npy(const Path& path, const std::vector<std::string>& columns) {
  const std::string bytes = read_bytes(path);
  if (!bytes.starts_with(magic) || bytes.size() < preamble)
    fail({path}, "this is not a NumPy file of format 1.0");
  const auto byte = [&](std::size_t i) { return std::size_t{static_cast<unsigned char>(bytes[i])}; };
  const std::size_t start = preamble + byte(preamble - 2) + 256 * byte(preamble - 1);
  const std::string header = replace_all(bytes.substr(preamble, start - preamble), " ", "");
  const auto open = header.find('(') + 1;
  const auto shape = split(std::string_view(header).substr(open, header.find(')') - open), ',');
  const auto rows = parse_integer(shape.front());
  if (header.find("'descr':'<f8'") == std::string::npos || shape.size() != 2 || !rows || *rows < 1 ||
      parse_integer(shape.back()) != static_cast<int>(columns.size())) {
    fail({path}, "it must hold a float64 array with the {} columns {}", columns.size(), join(columns));
  }
  const auto row_count = static_cast<std::size_t>(*rows);
  if (bytes.size() != start + row_count * columns.size() * sizeof(double)) {
    fail({path}, "its size does not fit its {} rows: the file is truncated; copy or make it again",
         row_count);
  }
  const bool by_column = header.find("'fortran_order':True") != std::string::npos;
  Table table{columns, std::vector<double>(row_count * columns.size())};
  for (std::size_t i = 0; i < table.values.size(); ++i) {
    const std::size_t row = i / columns.size();
    const std::size_t column = i % columns.size();
    const std::size_t stored = by_column ? column * row_count + row : i;
    std::memcpy(&table.values[i], &bytes[start + stored * sizeof(double)], sizeof(double));
    if (!std::isfinite(table.values[i]))
      fail({path}, "'{}' in row {} is not a finite number", columns[column], row);
  }
  return table;
}

}  // namespace nnpss::base
