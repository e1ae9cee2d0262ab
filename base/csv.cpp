#include "base/csv.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <span>

#include "base/error.hpp"
#include "base/text.hpp"

namespace nnpss::base {
namespace {

std::string_view unquoted(std::string_view cell) {
  cell = trim(cell);
  if (cell.size() > 1 && cell.front() == '"' && cell.back() == '"')
    return trim(cell.substr(1, cell.size() - 2));
  return cell;
}

char separator_in(std::string_view heading) {
  const auto at = heading.find_first_of(",;\t");
  return at == std::string_view::npos ? ',' : heading[at];
}

double read_cell(std::string_view cell, char separator, const std::string& column, const Location& where) {
  // Spreadsheets that separate with semicolons write decimal commas.
  const auto value =
      separator == ';' ? parse_number(replace_all(std::string(cell), ",", ".")) : parse_number(cell);
  if (cell.empty()) fail(where, "the cell in column '{}' is empty; fill it in or remove the row", column);
  if (!value) fail(where, "'{}' in column '{}' is not a number; correct it or remove the row", cell, column);
  return *value;
}

/// A row may also start with a spreadsheet's error, such as #N/A, and must then not be passed over.
bool is_comment(std::string_view line, char separator, std::size_t columns) {
  const auto cells = line.starts_with('#') ? split(line, separator) : std::vector<std::string_view>{};
  return !cells.empty() &&
         (cells.size() != columns || cells[0].size() < 2 ||
          cells[0].find_first_not_of("#ABCDEFGHIJKLMNOPQRSTUVWXYZ0/!?") != std::string_view::npos);
}

std::optional<double> failed_reading(std::string_view cell) {
  const std::string word = lower(cell.starts_with('-') || cell.starts_with('+') ? cell.substr(1) : cell);
  if (word == "nan") return NAN;
  if (word == "inf" || word == "infinity") return cell.starts_with('-') ? -HUGE_VAL : HUGE_VAL;
  return std::nullopt;
}

Table read_table(const Path& path, bool sensors_may_fail) {
  const std::string text = read_text(path);
  Table table;
  Location where{path, 0};
  char separator = ',';
  for (const std::string_view line : split(text, '\n')) {
    ++where.line;
    if (line.find_first_not_of(" \t,;") == std::string_view::npos ||
        is_comment(line, separator, table.columns.size()))
      continue;
    const bool heading = table.columns.empty();
    if (heading) separator = separator_in(line);
    auto cells = split(line, separator);
    while (cells.size() > table.columns.size() && trim(cells.back()).empty()) cells.pop_back();
    if (heading) {
      for (const auto cell : cells) table.columns.emplace_back(unquoted(cell));
      continue;
    }
    if (cells.size() != table.columns.size()) {
      fail(where, "this row has {} cells and the heading has {}; make them agree", cells.size(),
           table.columns.size());
    }
    for (std::size_t i = 0; i < cells.size(); ++i) {
      const auto failure = sensors_may_fail ? failed_reading(unquoted(cells[i])) : std::nullopt;
      table.values.push_back(failure ? *failure
                                     : read_cell(unquoted(cells[i]), separator, table.columns[i], where));
    }
  }
  if (table.rows() == 0) fail({path}, "it has no rows of numbers");
  return table;
}

}  // namespace

Table read_csv(const Path& path) { return read_table(path, false); }
Table read_recording(const Path& path) { return read_table(path, true); }

CsvWriter::CsvWriter(const Path& path, const std::vector<std::string>& columns) : file_(path) {
  std::vector<std::string> cells;
  for (const std::string& name : columns) {
    const bool plain = name.find_first_of(",\"\n") == std::string::npos;
    cells.push_back(plain ? name : fmt::format("\"{}\"", replace_all(name, "\"", "\"\"")));
  }
  if (!cells.empty()) file_.write(join(cells, ",") + '\n');
}

void CsvWriter::add_row(std::span<const double> row) {
  line_.clear();
  std::array<char, 32> digits{};
  for (const double value : row) {
    if (!line_.empty()) line_ += ',';
    line_.append(digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr);
  }
  line_ += '\n';
  file_.write(line_);
}

void write_csv(const Path& path, const Table& table) {
  CsvWriter writer(path, table.columns);
  for (std::size_t i = 0; i < table.rows(); ++i) writer.add_row(table.row(i));
  writer.commit();
}

}  // namespace nnpss::base
