#include "base/recordings/recording.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/limits.hpp"
#include "base/recordings/comtrade.hpp"
#include "base/recordings/csv_reader.hpp"
#include "base/text.hpp"

namespace nnpss::base {
namespace {

using Column = CsvLayout::Column;

std::optional<double> parts_of_a_second(const std::string& unit) {
  static const std::map<std::string, double> parts{{"ms", 1e3},      {"msec", 1e3}, {"us", 1e6},
                                                   {"µs", 1e6},      {"μs", 1e6},   {"min", 1.0 / 60},
                                                   {"h", 1.0 / 3600}};
  const auto found = parts.find(lower(unit));
  return found == parts.end() ? std::nullopt : std::optional(found->second);
}

void name_the_time(std::vector<Column>& columns) {
  const auto first = [&](const auto& fits) { return std::find_if(columns.begin(), columns.end(), fits); };
  if (first([](const Column& column) { return lower(column.name) == "time"; }) != columns.end()) return;
  const auto time = first([](const Column& column) {
    constexpr std::array usual{"t", "timestamp", "seconds", "time_s", "time_ms", "time_us", "t_s", "t_ms"};
    return column.content == CsvLayout::Content::timestamps ||
           std::count(usual.begin(), usual.end(), lower(column.name)) > 0;
  });
  if (time == columns.end()) return;
  if (time->unit.empty()) time->unit = split(time->name, '_').back();
  time->name = "time";
}

Recording read_csv_recording(const Path& path) {
  CsvReader reader(path, CsvReader::Failures::allowed);
  std::vector<Column> columns = reader.columns();
  name_the_time(columns);
  Recording recording{path};
  std::vector<double> divisors;
  for (const Column& column : columns) {
    const auto parts =
        column.content == CsvLayout::Content::numbers ? parts_of_a_second(column.unit) : std::nullopt;
    divisors.push_back(parts.value_or(1));
    const bool taken = !column.unit.empty() && recording.table.has(column.name);
    recording.table.columns.push_back(taken ? fmt::format("{} ({})", column.name, column.unit) : column.name);
    recording.units.push_back(parts ? "s" : column.unit);
  }
  if (const auto left_out = reader.text_columns(); !left_out.empty())
    warn(recording.warnings, {path}, "these columns hold no numbers, and are left out: {}", join(left_out));
  std::vector<double> scaled(columns.size());
  for (auto row = reader.next_row(); !row.empty(); row = reader.next_row()) {
    std::transform(row.begin(), row.end(), divisors.begin(), scaled.begin(), std::divides());
    recording.add_row(scaled);
    recording.lines.push_back(reader.where().line);
  }
  return recording;
}

}  // namespace

std::string Recording::name_of(std::string_view heading) const {
  std::vector<Column> column{parse_heading(heading)};
  if (table.has(heading)) return table.columns[table.index_of(heading)];
  if (!table.has(column[0].name)) name_the_time(column);
  return column[0].name;
}

std::size_t Recording::find_column(const std::string& given, std::string_view flag) const {
  const std::string name = name_of(given);
  if (table.has(name)) return table.index_of(name);
  const auto place = static_cast<std::size_t>(parse_integer(given).value_or(-1));
  if (place < table.columns.size()) return place;
  fail({file}, "it has no column '{}' of numbers or timestamps; name one with {}: {:.400}", given, flag,
       suggest(name, table.columns));
}

std::vector<double> Recording::column(std::size_t place) const {
  std::vector<double> values(table.rows());
  for (std::size_t row = 0; row < values.size(); ++row) values[row] = table.row(row)[place];
  return values;
}

void Recording::add_row(std::span<const double> row) {
  if (table.values.size() + row.size() > limits::table_values) {
    fail({file}, "it holds over {} million values, which is the limit; cut it down to the part that you need",
         limits::table_values / 1000000);
  }
  table.values.insert(table.values.end(), row.begin(), row.end());
}

void Recording::refuse_missing_values(std::string_view consequence) const {
  const auto failed =
      std::ranges::find_if_not(table.values, [](double value) { return std::isfinite(value); });
  if (failed == table.values.end()) return;
  const auto row = static_cast<std::size_t>(failed - table.values.begin()) / table.columns.size();
  fail(where(row), "a value is missing, and {}", consequence);
}

Recording read_recording(const Path& path) {
  check_file_size(path, limits::table_bytes);
  const std::string extension = extension_of(path);
  const bool comtrade =
      extension == ".cfg" || extension == ".cff" || (extension == ".dat" && comtrade_sibling(path, ".cfg"));
  return comtrade ? read_comtrade(path) : read_csv_recording(path);
}

}  // namespace nnpss::base
