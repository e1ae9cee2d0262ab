#include "base/recordings/csv_layout.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <map>
#include <set>

#include "base/limits.hpp"
#include "base/recordings/timestamp.hpp"
#include "base/text.hpp"

namespace nnpss::base {
namespace {

using Cells = std::vector<std::string_view>;

bool is_value(std::string_view cell) {
  // Thousands separators pass here, so that the reader refuses them and does not take the column for text.
  const std::string digits = replace_all(replace_all(std::string(cell), ",", ""), ".", "");
  return parse_number(digits) || parse_number(replace_all(std::string(cell), ",", ".")) ||
         failed_reading(cell) || Timestamp::parse(cell);
}

std::size_t value_count(const Cells& cells) {
  return static_cast<std::size_t>(std::count_if(cells.begin(), cells.end(), is_value));
}

Cells cells_of(const CsvLine& line, char separator) {
  Cells cells;
  split_cells(line.text, separator, cells);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

/// The first that parts the last lines into cells with a value among them about as often as any does.
char separator_of(const std::vector<CsvLine>& lines) {
  constexpr std::array separators{'\t', ';', ',', ' '};
  const auto last = lines.end() - std::min<std::ptrdiff_t>(std::ssize(lines), 9);
  std::array<std::ptrdiff_t, separators.size()> parted{};
  for (std::size_t i = 0; i < separators.size(); ++i) {
    parted.at(i) = std::count_if(last, lines.end(), [&](const CsvLine& line) {
      Cells cells;
      split_cells(line.text, separators.at(i), cells);
      return cells.size() > 1 && value_count(cells) > 0;
    });
  }
  for (std::size_t i = 0; i < separators.size(); ++i) {
    if (2 * parted.at(i) > std::ranges::max(parted)) return separators.at(i);
  }
  return ',';
}

/// The places that hold values in most of the last rows.
std::vector<std::size_t> usual_places(const std::vector<Cells>& rows) {
  std::map<std::vector<std::size_t>, int> counts;
  for (std::size_t row = rows.size() - std::min<std::size_t>(rows.size(), 20); row < rows.size(); ++row) {
    std::vector<std::size_t> places;
    for (std::size_t i = 0; i < rows[row].size(); ++i) {
      if (is_value(rows[row][i])) places.push_back(i);
    }
    if (!places.empty()) ++counts[places];
  }
  const auto most = std::max_element(counts.begin(), counts.end(), [](const auto& a, const auto& b) {
    return std::pair(a.second, a.first.size()) < std::pair(b.second, b.first.size());
  });
  return most == counts.end() ? std::vector<std::size_t>{} : most->first;
}

std::string_view without_brackets(std::string_view cell) {
  const bool bracketed = cell.size() > 1 && ((cell.front() == '(' && cell.back() == ')') ||
                                             (cell.front() == '[' && cell.back() == ']'));
  return bracketed ? trim(cell.substr(1, cell.size() - 2)) : cell;
}

bool is_unit(std::string_view cell) {
  static const std::set<std::string, std::less<>> known{
      "",    "-",     "%",    "s",    "sec",     "secs", "second", "seconds",  "ms", "msec", "us",
      "µs",  "μs",    "min",  "h",    "pu",      "p.u.", "p.u",    "per unit", "hz", "mhz",  "rpm",
      "rad", "rad/s", "deg",  "°",    "degrees", "v",    "kv",     "a",        "ka", "w",    "kw",
      "mw",  "var",   "kvar", "mvar", "mva",     "utc",  "unit",   "units"};
  return without_brackets(cell) != cell || known.contains(lower(cell)) ||
         lower(cell).find("hh:mm") != std::string::npos;
}

bool are_units(const Cells& cells) {
  return 2 * static_cast<std::size_t>(std::count_if(cells.begin(), cells.end(), is_unit)) > cells.size() ||
         (cells.size() > 1 && lower(cells[0]).starts_with("s") && is_unit(cells[0]));
}

/// A PMU's export may have a row of labels, one of quantities such as VM, one of units, and then
/// descriptions. Gives the row of the labels.
std::optional<std::size_t> find_labels(const std::vector<Cells>& rows, std::size_t first_row,
                                       std::size_t width) {
  for (const std::size_t height : {std::size_t{4}, std::size_t{3}}) {
    if (first_row < height) continue;
    const std::size_t labels = first_row - height;
    const Cells& quantities = rows[labels + 1];
    if (rows[labels].size() != width || quantities.size() != width || !are_units(rows[labels + 2])) continue;
    const auto is_short = [](std::string_view cell) { return !cell.empty() && cell.size() <= 5; };
    const bool has_repeats = std::set(quantities.begin(), quantities.end()).size() < width;
    const bool has_time_twice = lower(quantities[0]) == "t" && lower(rows[labels][0]).starts_with("time");
    if (std::ranges::all_of(quantities, is_short) && (has_repeats || has_time_twice)) return labels;
  }
  return std::nullopt;
}

/// The first row with all the usual values, or an earlier one that has some of them and is at fault.
std::size_t first_row_of(const std::vector<Cells>& rows, const std::vector<std::size_t>& places) {
  const auto held = [&](const Cells& cells) {
    return static_cast<std::size_t>(std::count_if(places.begin(), places.end(), [&](std::size_t place) {
      return place < cells.size() && is_value(cells[place]);
    }));
  };
  std::size_t first = 0;
  while (held(rows[first]) < places.size()) ++first;
  for (; first > 0 && held(rows[first - 1]) > 0; --first) {
    // A heading may have numbers for names, as in "time,1,2".
    const Cells& cells = rows[first - 1];
    const bool named =
        !cells[places[0]].empty() && std::isalpha(static_cast<unsigned char>(cells[places[0]][0])) != 0;
    if (named && (first == 1 || rows[first - 2].size() < cells.size())) break;
  }
  return first;
}

}  // namespace

void split_cells(std::string_view line, char separator, Cells& cells) {
  cells.clear();
  if (separator == ' ') line = trim(line);
  while (true) {
    line.remove_prefix(std::min(line.find_first_not_of(' '), line.size()));
    std::size_t closing = line.starts_with('"') ? line.find('"', 1) : std::string_view::npos;
    while (closing != std::string_view::npos && line.substr(closing).starts_with("\"\""))
      closing = line.find('"', closing + 2);
    const std::size_t end = line.find(separator, closing == std::string_view::npos ? 0 : closing);
    const std::string_view cell = trim(line.substr(0, end));
    cells.push_back(closing == cell.size() - 1 && !cell.empty() ? trim(cell.substr(1, closing - 1)) : cell);
    if (end == std::string_view::npos) return;
    line.remove_prefix(end + 1);
  }
}

CsvLayout::Column parse_heading(std::string_view cell) {
  // The apostrophe that keeps a spreadsheet from taking a name for a formula.
  if (cell.size() > 1 && cell[0] == '\'' && std::string_view("=+-@").find(cell[1]) != std::string_view::npos)
    cell.remove_prefix(1);
  const std::size_t bracket = cell.find_last_of("([");
  const bool has_unit = bracket != std::string_view::npos && bracket > 0 &&
                        is_unit(without_brackets(cell.substr(bracket))) &&
                        without_brackets(cell.substr(bracket)) != cell.substr(bracket);
  return {replace_all(std::string(has_unit ? trim(cell.substr(0, bracket)) : cell), "\"\"", "\""),
          has_unit ? std::string(without_brackets(cell.substr(bracket))) : ""};
}

std::optional<double> failed_reading(std::string_view cell) {
  const std::string word = lower(cell.starts_with('-') || cell.starts_with('+') ? cell.substr(1) : cell);
  if (word == "nan") return NAN;
  if (word == "inf" || word == "infinity") return cell.starts_with('-') ? -HUGE_VAL : HUGE_VAL;
  return std::nullopt;
}

CsvLayout::CsvLayout(const std::vector<CsvLine>& lines, const std::string& file)
    : separator(separator_of(lines)) {
  std::vector<Cells> rows;
  for (const CsvLine& line : lines) {
    if (rows.emplace_back(cells_of(line, separator)).size() > limits::table_columns)
      fail({file, line.number}, "it has over {} columns, which is the limit; cut it down",
           limits::table_columns);
  }
  const std::vector<std::size_t> places = usual_places(rows);
  if (places.empty())
    fail({file}, "it has no rows of numbers; give a CSV file with a heading and then numbers");
  first_row = first_row_of(rows, places);
  has_heading = first_row > 0;
  const bool has_units =
      first_row > 1 && are_units(rows[first_row - 1]) &&
      rows[first_row - 2].size() >= std::max(rows[first_row - 1].size(), places.back() + 1);
  const auto labels = find_labels(rows, first_row, places.back() + 1);
  const Cells& heading = rows[labels.value_or(first_row - (has_units ? 2 : has_heading ? 1 : 0))];

  for (std::size_t i = 0; i < heading.size(); ++i) {
    Column& column = columns.emplace_back(has_heading ? parse_heading(heading[i])
                                                      : Column{i == 0 ? "time" : std::to_string(i)});
    if (labels && i > 0) column.name += fmt::format("_{}", rows[*labels + 1][i]);
    const Cells& units = rows[labels ? *labels + 2 : first_row - (has_units ? 1 : 0)];
    if ((labels || has_units) && i < units.size()) column.unit = without_brackets(units[i]);
    for (std::size_t row = first_row; row < rows.size() && column.content == Content::text; ++row) {
      const std::string_view cell = i < rows[row].size() ? rows[row][i] : "";
      const bool is_date =
          std::count(cell.begin(), cell.end(), '.') == 2 && Timestamp::parse(std::string(cell) + " 0:00");
      if (is_value(cell) && !is_date)
        column.content = Timestamp::parse(cell) ? Content::timestamps : Content::numbers;
    }
  }
}

}  // namespace nnpss::base
