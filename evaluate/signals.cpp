#include "evaluate/signals.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"

namespace nnpss::evaluate {
namespace {

std::size_t find_column(const base::Recording& recording, const std::string& given, const char* flag) {
  const base::Table& table = recording.table;
  const std::string name = recording.name_of(given);
  if (table.has(name)) return table.index_of(name);
  const auto place = static_cast<std::size_t>(base::parse_integer(given).value_or(-1));
  if (place < table.columns.size()) return place;
  base::fail({recording.file}, "it has no column '{}' of numbers or timestamps; name one with {}: {:.400}",
             given, flag, base::suggest(name, table.columns));
}

std::vector<std::size_t> usual_columns(const base::Table& table, std::size_t time) {
  std::vector<std::size_t> varying;
  std::vector<std::size_t> speeds;
  for (std::size_t column = 0; column < table.columns.size(); ++column) {
    std::optional<double> first;
    bool varies = false;
    for (std::size_t row = 0; row < table.rows() && !varies; ++row) {
      const double value = table.row(row)[column];
      if (std::isfinite(value)) varies = value != *(first = first.value_or(value));
    }
    if (!varies || column == time) continue;
    varying.push_back(column);
    if (table.columns[column].starts_with("speed:")) speeds.push_back(column);
  }
  return speeds.empty() ? varying : speeds;
}

/// Over each whole cycle, at its middle. Empty unless the channel crosses its mean steadily at 40 to 70 Hz.
MeasuredSignals cycle_rms(const std::vector<Seconds>& time, const std::vector<double>& values) {
  const double mean = base::mean_of(values);
  MeasuredSignals cycles{.channels = {{}}};
  std::optional<Seconds> began;
  double energy = 0;
  std::size_t stray = 0;
  for (std::size_t i = 1; i < time.size(); ++i) {
    const double before = values[i - 1] - mean;
    const double after = values[i] - mean;
    const Seconds step = time[i] - time[i - 1];
    energy += step * (before * before + after * after) / 2;
    if (!(before < 0 && after >= 0)) continue;
    const Seconds late = step * after / (after - before);
    const Seconds crossing = time[i] - late;
    const double beyond = late * after * after / 2;
    if (began && Interval{1.0 / 70, 1.0 / 40}.contains(crossing - *began)) {
      cycles.time.push_back((crossing + *began) / 2);
      cycles.channels[0].push_back(std::sqrt(std::max(energy - beyond, 0.0) / (crossing - *began)));
    } else {
      ++stray;
    }
    began = crossing;
    energy = beyond;
  }
  return cycles.time.size() > 10 * stray + 20 ? cycles : MeasuredSignals{};
}

void check_pace(const MeasuredSignals& signals, base::Warnings& warnings) {
  const Seconds usual = signals.step();
  if (usual > 0.5) {
    base::fail(
        {signals.file},
        "its rows are {:.4g} s apart, which is too slow for a rotor's swing; if the time is in milliseconds, "
        "head its column 'time (ms)'",
        usual);
  }
  std::size_t gaps = 0;
  Interval longest;
  for (std::size_t i = 1; i < signals.time.size(); ++i) {
    const Interval between{signals.time[i - 1], signals.time[i]};
    gaps += between.width() > 1.75 * usual ? 1 : 0;
    if (between.width() > longest.width()) longest = between;
  }
  if (gaps > 0) {
    base::warn(warnings, {signals.file},
               "its time has {} gap{}, the longest of {:.4g} s after {:.10g} s; the fit uses the rows that "
               "there are",
               gaps, gaps == 1 ? "" : "s", longest.width(), longest.low);
  }
}

}  // namespace

Seconds MeasuredSignals::step() const {
  std::vector<Seconds> steps;
  for (std::size_t i = 1; i < time.size(); ++i) steps.push_back(time[i] - time[i - 1]);
  if (steps.empty()) return 0;
  const auto middle = steps.begin() + std::ssize(steps) / 2;
  std::nth_element(steps.begin(), middle, steps.end());
  return *middle;
}

MeasuredSignals MeasuredSignals::within(Interval window) const {
  const auto first = std::lower_bound(time.begin(), time.end(), window.low - 1e-9) - time.begin();
  const auto last =
      std::max(first, std::upper_bound(time.begin(), time.end(), window.high + 1e-9) - time.begin());
  MeasuredSignals part{file, names, units, {time.begin() + first, time.begin() + last}};
  for (const std::vector<double>& values : channels)
    part.channels.emplace_back(values.begin() + first, values.begin() + last);
  return part;
}

double MeasuredSignals::at(std::size_t channel, Seconds moment) const {
  const auto after =
      static_cast<std::size_t>(std::upper_bound(time.begin(), time.end(), moment) - time.begin());
  const std::vector<double>& values = channels[channel];
  if (after == 0 || after == time.size()) return after == 0 ? values.front() : values.back();
  return std::lerp(values[after - 1], values[after],
                   (moment - time[after - 1]) / (time[after] - time[after - 1]));
}

MeasuredSignals MeasuredSignals::averaged(Seconds longest_step) const {
  const auto count = static_cast<std::size_t>(std::clamp(longest_step / step(), 1.0, 1e9));
  MeasuredSignals means{file, names, units, {}, std::vector<std::vector<double>>(channels.size())};
  for (std::size_t first = 0; first + count <= time.size(); first += count) {
    if (time[first + count - 1] - time[first] > 2 * longest_step) continue;  // across a gap
    means.time.push_back(base::mean_of(std::span(time).subspan(first, count)));
    for (std::size_t i = 0; i < channels.size(); ++i)
      means.channels[i].push_back(base::mean_of(std::span(channels[i]).subspan(first, count)));
  }
  return means;
}

MeasuredSignals measured_signals(const base::Recording& recording, const std::vector<std::string>& columns,
                                 const std::string& time_column, base::Warnings& warnings) {
  const base::Table& table = recording.table;
  const std::size_t time = find_column(recording, time_column, "--time");
  std::vector<std::size_t> places;
  for (const std::string& name : columns) places.push_back(find_column(recording, name, "--column"));
  if (columns.empty()) places = usual_columns(table, time);
  if (places.empty())
    base::fail({recording.file}, "no column varies beside the time; give a recording of a swing");

  MeasuredSignals signals{.file = recording.file,
                          .channels = std::vector<std::vector<double>>(places.size())};
  for (const std::size_t place : places) {
    signals.names.push_back(table.columns[place]);
    signals.units.push_back(recording.units[place]);
  }
  std::vector<std::size_t> repeated;
  std::vector<std::size_t> missing;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const auto values = table.row(row);
    const auto is_sound = [&](std::size_t place) { return std::abs(values[place]) < 1e100; };
    if (!is_sound(time) || !std::all_of(places.begin(), places.end(), is_sound)) {
      missing.push_back(row);
    } else if (signals.time.empty() || values[time] > signals.time.back()) {
      signals.time.push_back(values[time]);
      for (std::size_t i = 0; i < places.size(); ++i) signals.channels[i].push_back(values[places[i]]);
    } else if (values[time] == signals.time.back()) {
      repeated.push_back(row);
    } else {
      base::fail(recording.where(row), "the time goes back from {} to {}; sort the rows, or cut out one run",
                 signals.time.back(), values[time]);
    }
  }
  if (4 * repeated.size() > table.rows())
    base::fail(recording.where(repeated[0]),
               "the time is repeated in {} of {} rows; save it with more digits", repeated.size(),
               table.rows());
  if (!repeated.empty())
    base::warn(warnings, recording.where(repeated[0]),
               "the time is repeated; rows like this one are left out ({} in all)", repeated.size());
  if (!missing.empty())
    base::warn(warnings, recording.where(missing[0]),
               "a value is missing; rows like this one are left out ({} in all)", missing.size());
  check_pace(signals, warnings);

  for (std::size_t i = 0; i < places.size() && signals.time.size() > 1000 && signals.step() < 1.0 / 400;
       ++i) {
    const MeasuredSignals cycles = cycle_rms(signals.time, signals.channels[i]);
    if (cycles.time.empty()) continue;
    for (std::size_t k = 0; k < signals.time.size(); ++k)
      signals.channels[i][k] = cycles.at(0, signals.time[k]);
    signals.names[i] += " (RMS)";
  }
  return signals;
}

}  // namespace nnpss::evaluate
