#include "base/recordings/sensor_faults.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"

namespace nnpss::base {
namespace {

/// Each longest run of one value.
std::vector<Rows> runs_of(std::span<const double> values) {
  std::vector<Rows> runs;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (row == 0 || values[row] != values[row - 1]) runs.push_back({row, row});
    ++runs.back().end;
  }
  return runs;
}

/// The largest change from one of these values to the next.
double largest_step(std::span<const double> values) {
  double largest = 0;
  for (std::size_t i = 1; i < values.size(); ++i) {
    if (values[i] != 0 && values[i - 1] != 0)
      largest = std::fmax(largest, std::abs(values[i] - values[i - 1]));
  }
  return largest;
}

constexpr std::size_t neighbours = 4;

std::span<const double> before(std::span<const double> values, Rows run) {
  return values.first(run.first).last(std::min(run.first, neighbours));
}

std::span<const double> after(std::span<const double> values, Rows run) {
  return values.subspan(run.end, std::min(values.size() - run.end, neighbours));
}

/// For a column with no unit: the turn by which it leaps from one end of its range to the other.
double evident_turn(std::span<const double> values) {
  Interval range{HUGE_VAL, -HUGE_VAL};
  for (const double value : values) range = {std::fmin(range.low, value), std::fmax(range.high, value)};
  const double leap = largest_step(values);
  for (const double turn : {360.0, 2 * pi}) {
    const bool fits =
        range.width() <= 1.001 * turn && range.low >= -0.501 * turn && range.high <= 1.001 * turn;
    if (fits && leap > 0.93 * turn) return turn;
  }
  return 0;
}

void unwrap(std::vector<double>& values, double turn) {
  std::optional<double> last;
  for (double& value : values) {
    if (!std::isfinite(value)) continue;
    if (last) value = *last + std::remainder(value - *last, turn);
    last = value;
  }
}

}  // namespace

std::vector<Rows> find_dropouts(std::span<const double> values, DropoutEnds ends) {
  constexpr double leap = 8;  // times the steps beside it
  double resolution = HUGE_VAL;
  for (std::size_t i = 1; i < values.size(); ++i) {
    if (values[i] != values[i - 1]) resolution = std::fmin(resolution, std::abs(values[i] - values[i - 1]));
  }
  std::vector<Rows> found;
  for (const Rows run : runs_of(values)) {
    if (values[run.first] != 0 || run.end - run.first == values.size()) continue;
    const bool at_start = run.first == 0;
    const bool at_end = run.end == values.size();
    if ((at_start || at_end) && ends == DropoutEnds::both) continue;
    const auto leaps = [&](std::size_t edge, std::span<const double> beside) {
      return std::abs(values[edge]) > leap * std::max(largest_step(beside), resolution);
    };
    if ((at_start || leaps(run.first - 1, before(values, run))) &&
        (at_end || leaps(run.end, after(values, run))))
      found.push_back(run);
  }
  return found;
}

std::vector<Rows> find_frozen(std::span<const double> values) {
  constexpr std::size_t least_repeats = 4;
  constexpr double false_alarms = 1e-4;  // in a whole column
  const std::vector<Rows> runs = runs_of(values);
  Interval range{HUGE_VAL, -HUGE_VAL};
  double resolution = HUGE_VAL;
  for (const Rows run : runs) {
    range = {std::fmin(range.low, values[run.first]), std::fmax(range.high, values[run.first])};
    if (run.first > 0)
      resolution = std::fmin(resolution, std::abs(values[run.first] - values[run.first - 1]));
  }
  // A signal repeats more often as it comes to rest, so the chance is that among the runs near by.
  const auto chance_of_repeat = [&](std::size_t index) {
    constexpr std::size_t reach = 30;
    const auto near =
        std::span(runs).first(std::min(index + reach, runs.size())).subspan(index - std::min(index, reach));
    return static_cast<double>(
               std::ranges::count_if(near, [](Rows run) { return run.end - run.first > 1; })) /
           static_cast<double>(near.size());
  };
  std::vector<Rows> found;
  for (std::size_t index = 0; index < runs.size(); ++index) {
    const Rows run = runs[index];
    const std::size_t repeats = run.end - run.first - 1;
    // A signal may rest before its event, on a limit, or within its resolution.
    const bool is_on_limit = values[run.first] == range.low || values[run.first] == range.high;
    if (repeats < least_repeats || run.first == 0 || is_on_limit ||
        largest_step(before(values, run)) < 3 * resolution)
      continue;
    if (std::pow(chance_of_repeat(index), repeats) * static_cast<double>(runs.size()) < false_alarms)
      found.push_back({run.first + 1, run.end});
  }
  return found;
}

double turn_of(const Recording& recording, std::size_t column) {
  const std::string unit = lower(recording.units[column]);
  if (unit.starts_with("deg") || unit == "°") return 360;
  if (unit == "rad" || unit.starts_with("radian")) return 2 * pi;
  const std::string name = upper(recording.table.columns[column]);
  return unit.empty() && (name.ends_with("_VA") || name.ends_with("_IA") || name.ends_with("_DEG")) ? 360 : 0;
}

std::vector<double> sound_values(const Recording& recording, std::size_t column, Warnings& warnings) {
  std::vector<double> values = recording.column(column);
  for (double& value : values) value = std::abs(value) < 1e100 ? value : NAN;
  const auto leave_out = [&](const std::vector<Rows>& faults, std::string_view what) {
    std::size_t count = 0;
    for (const Rows rows : faults) {
      std::fill_n(&values[rows.first], rows.end - rows.first, NAN);
      count += rows.end - rows.first;
    }
    if (count > 0)
      warn(warnings, recording.where(faults[0].first),
           "column '{}' {} in {} rows, which are taken as missing", recording.table.columns[column], what,
           count);
  };
  leave_out(find_dropouts(values), "drops to 0");
  leave_out(find_frozen(values), "is frozen");
  double turn = turn_of(recording, column);
  if (turn == 0 && recording.units[column].empty()) turn = evident_turn(values);
  if (turn > 0) unwrap(values, turn);
  return values;
}

}  // namespace nnpss::base
