#include "base/npy.hpp"

#include <algorithm>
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

/// Of one length for any shape, so that it can be written again once the rows are counted.
std::string npy_header(std::size_t rows, std::size_t columns) {
  constexpr std::size_t length = 128 - preamble;
  const std::string text =
      fmt::format("{{'descr': '<f8', 'fortran_order': False, 'shape': ({}, {}), }}", rows, columns);
  return fmt::format("{}{}{}{:<{}}\n", magic, static_cast<char>(length), '\0', text, length - 1);
}

}  // namespace

NpyWriter::NpyWriter(const Path& path, std::size_t columns) : file_(path), columns_(columns) {
  file_.write(npy_header(0, columns));
}

void NpyWriter::add_rows(std::span<const double> values) {
  file_.write({reinterpret_cast<const char*>(values.data()), values.size_bytes()});
  values_ += values.size();
}

WholeFile& NpyWriter::finish() {
  file_.rewrite_start(npy_header(columns_ == 0 ? 0 : values_ / columns_, columns_));
  return file_;
}

NpyReader::NpyReader(Path path, std::vector<std::string> columns)
    : path_(std::move(path)), columns_(std::move(columns)), stream_(open_input(path_)) {
  const std::string first = read_some(stream_, preamble, path_);
  if (!first.starts_with(magic) || first.size() < preamble)
    fail({path_}, "this is not a NumPy file of format 1.0; write it with numpy.save");
  const auto byte = [&](std::size_t i) { return std::size_t{static_cast<unsigned char>(first[i])}; };
  start_ = preamble + byte(preamble - 2) + 256 * byte(preamble - 1);
  const std::string header = replace_all(read_some(stream_, start_ - preamble, path_), " ", "");
  const auto open = header.find('(') + 1;
  const auto shape = split(std::string_view(header).substr(open, header.find(')') - open), ',');
  const auto rows = parse_integer(shape.front());
  if (header.find("'descr':'<f8'") == std::string::npos || shape.size() != 2 || !rows || *rows < 1 ||
      parse_integer(shape.back()) != static_cast<int>(columns_.size())) {
    fail({path_}, "it must hold a float64 array with the {} columns {}", columns_.size(), join(columns_));
  }
  rows_ = static_cast<std::size_t>(*rows);
  by_column_ = header.find("'fortran_order':True") != std::string::npos;
  std::error_code ignored;
  if (std::filesystem::file_size(path_, ignored) != start_ + rows_ * columns_.size() * sizeof(double))
    fail({path_}, "its size does not fit its {} rows: the file is truncated; copy or make it again", rows_);
}

std::vector<double> NpyReader::next_rows() {
  const std::size_t count = std::min<std::size_t>(rows_ - done_, 8192);
  const std::size_t width = columns_.size();
  std::string bytes;
  for (std::size_t part = 0; part < width; ++part) {
    if (by_column_)
      stream_.seekg(static_cast<std::streamoff>(start_ + (part * rows_ + done_) * sizeof(double)));
    bytes += read_some(stream_, count * sizeof(double), path_);
  }
  std::vector<double> values(count * width);
  if (bytes.size() != values.size() * sizeof(double))
    fail({path_}, "it shrank while it was read; make it again");
  for (std::size_t row = 0, i = 0; row < count; ++row) {
    for (std::size_t column = 0; column < width; ++column, ++i) {
      std::memcpy(&values[i], &bytes[(by_column_ ? column * count + row : i) * sizeof(double)],
                  sizeof(double));
      if (!std::isfinite(values[i]))
        fail({path_}, "'{}' in row {} is not a finite number; correct it", columns_[column], done_ + row);
    }
  }
  done_ += count;
  return values;
}

void write_npy(const Path& path, const Table& table) {
  NpyWriter writer(path, table.columns.size());
  writer.add_rows(table.values);
  writer.finish().commit();
}

Table read_npy(const Path& path, const std::vector<std::string>& columns) {
  NpyReader reader(path, columns);
  Table table{columns};
  for (auto rows = reader.next_rows(); !rows.empty(); rows = reader.next_rows())
    table.values.insert(table.values.end(), rows.begin(), rows.end());
  return table;
}

}  // namespace nnpss::base
