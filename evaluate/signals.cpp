#include "evaluate/signals.hpp"

#include <algorithm>
#include <cmath>

#include "base/recordings/phasors.hpp"
#include "base/recordings/sensor_faults.hpp"
#include "base/text.hpp"

namespace nnpss::evaluate {
namespace {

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

/// Over each whole cycle, at its middle.
MeasuredSignals cycle_rms(const std::vector<Seconds>& time, const std::vector<double>& values) {
  const double mean = base::mean_of(values);
  MeasuredSignals cycles{.channels = {{}}};
  std::optional<Seconds> began;
  double energy = 0;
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
    }
    began = crossing;
    energy = beyond;
  }
  return cycles;
}

void replace_waves_by_rms(MeasuredSignals& signals) {
  for (std::size_t i = 0; i < signals.channels.size(); ++i) {
    if (!base::wave_frequency(signals.time, signals.channels[i])) continue;
    const MeasuredSignals cycles = cycle_rms(signals.time, signals.channels[i]);
    if (cycles.time.empty()) continue;
    for (std::size_t k = 0; k < signals.time.size(); ++k)
      signals.channels[i][k] = cycles.at(0, signals.time[k]);
    signals.names[i] += " (RMS)";
  }
}

base::Recording rows_within(const base::Recording& recording, std::size_t time, Interval window) {
  base::Recording part = recording;
  part.table.values.clear();
  part.lines.clear();
  for (std::size_t row = 0; row < recording.table.rows(); ++row) {
    const Seconds moment = recording.table.row(row)[time];
    if (moment < window.low - 1e-9 || moment > window.high + 1e-9) continue;
    part.add_row(recording.table.row(row));
    if (!recording.lines.empty()) part.lines.push_back(recording.lines[row]);
  }
  return part;
}

/// The time, and what shows a swing in each circuit. Waves give only their first circuit, whose rows are its
/// own.
std::optional<base::Recording> swings_of_circuits(const base::Recording& recording,
                                                  base::Warnings& warnings) {
  namespace name = base::phasor_column;
  const std::vector<base::Circuit> circuits = base::find_circuits(recording);
  if (circuits.empty() || (!circuits[0].voltage.has_waves() && !circuits[0].current)) return std::nullopt;
  base::Recording swings{recording.file, {{"time"}}, {"s"}};
  std::vector<std::vector<double>> columns;
  for (const base::Circuit& circuit :
       std::span(circuits).first(circuits[0].voltage.has_waves() ? 1 : circuits.size())) {
    const base::Recording found = base::phasors(recording, circuit);
    warnings.insert(warnings.end(), found.warnings.begin(), found.warnings.end());
    if (columns.empty()) columns.push_back(found.column(0));
    swings.lines = found.lines;
    for (const char* const own : {name::active_power, name::reactive_power, name::voltage, name::frequency}) {
      if (!found.table.has(own)) continue;
      const std::string& label =
          recording.table.columns[circuit.current.value_or(circuit.voltage).columns[0]];
      swings.table.columns.push_back(circuit.voltage.has_waves() ? own : fmt::format("{} of {}", own, label));
      swings.units.push_back(found.units[found.table.index_of(own)]);
      columns.push_back(found.table.column(own));
    }
  }
  for (std::size_t row = 0; row < columns[0].size(); ++row) {
    for (const std::vector<double>& column : columns) swings.table.values.push_back(column[row]);
  }
  return swings;
}

/// A row counts only if all its channels are sound, so a channel that fails far more often than the best
/// would cost the others their rows.
void drop_dead_channels(const base::Recording& recording, std::vector<std::size_t>& places,
                        base::Warnings& warnings) {
  std::vector<std::size_t> failures;
  for (const std::size_t place : places) {
    base::Warnings said_later;
    failures.push_back(static_cast<std::size_t>(std::ranges::count_if(
        base::sound_values(recording, place, said_later), [](double value) { return std::isnan(value); })));
  }
  const std::size_t tolerated = std::ranges::min(failures) + recording.table.rows() / 10;
  std::vector<std::size_t> kept;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (failures[i] <= tolerated) {
      kept.push_back(places[i]);
      continue;
    }
    base::warn(warnings, {recording.file}, "column '{}' has no sound value in {} of {} rows, and is left out",
               recording.table.columns[places[i]], failures[i], recording.table.rows());
  }
  places = kept;
}

/// A recorder may change its rate. So a gap is a step that is longer than those on both sides of it.
bool is_gap(const std::vector<Seconds>& time, std::size_t end, Seconds usual) {
  const Seconds step = time[end] - time[end - 1];
  const auto is_like = [&](std::size_t other) {
    return other > 0 && other < time.size() && std::abs((time[other] - time[other - 1]) / step - 1) < 0.3;
  };
  return step > 1.75 * usual && !(is_like(end - 1) && is_like(end - 2)) &&
         !(is_like(end + 1) && is_like(end + 2));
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
    gaps += is_gap(signals.time, i, usual) ? 1 : 0;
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
  const Seconds usual = step();
  MeasuredSignals means{file, names, units, {}, std::vector<std::vector<double>>(channels.size())};
  for (std::size_t first = 0, count = 1; first < time.size(); first += count) {
    const Seconds here =
        first + 1 < time.size() && !is_gap(time, first + 1, usual) ? time[first + 1] - time[first] : usual;
    const bool has_other_rate = here > 1.75 * usual || usual > 1.75 * here;
    count = static_cast<std::size_t>(std::clamp(longest_step / (has_other_rate ? here : usual), 1.0, 1e9));
    if (first + count > time.size()) break;
    if (time[first + count - 1] - time[first] > 2 * longest_step) {
      count = 1;  // it would reach across a gap, or into a slower part
      continue;
    }
    means.time.push_back(base::mean_of(std::span(time).subspan(first, count)));
    for (std::size_t i = 0; i < channels.size(); ++i)
      means.channels[i].push_back(base::mean_of(std::span(channels[i]).subspan(first, count)));
  }
  return means;
}

MeasuredSignals signals_in(const base::Recording& recording, std::size_t time,
                           const std::vector<std::size_t>& places, base::Warnings& warnings) {
  const base::Table& table = recording.table;
  MeasuredSignals signals{.file = recording.file,
                          .channels = std::vector<std::vector<double>>(places.size())};
  std::vector<std::vector<double>> columns;
  for (const std::size_t place : places) {
    signals.names.push_back(table.columns[place]);
    signals.units.push_back(recording.units[place]);
    columns.push_back(base::is_wave(recording, place) ? recording.column(place)
                                                      : base::sound_values(recording, place, warnings));
  }
  // Rows of zeros may pad the end, with no time either.
  std::size_t rows = table.rows();
  while (rows > 1 && std::ranges::count(table.row(rows - 1), 0.0) == std::ssize(table.columns)) --rows;

  std::vector<std::size_t> repeated;
  std::vector<std::size_t> missing;
  for (std::size_t row = 0; row < rows; ++row) {
    const Seconds moment = table.row(row)[time];
    const auto is_sound = [&](const std::vector<double>& column) { return std::abs(column[row]) < 1e100; };
    if (!(std::abs(moment) < 1e100) || !std::ranges::all_of(columns, is_sound)) {
      missing.push_back(row);
    } else if (signals.time.empty() || moment > signals.time.back()) {
      signals.time.push_back(moment);
      for (std::size_t i = 0; i < places.size(); ++i) signals.channels[i].push_back(columns[i][row]);
    } else if (moment == signals.time.back()) {
      repeated.push_back(row);
    } else {
      base::fail(recording.where(row), "the time goes back from {} to {}; sort the rows, or cut out one run",
                 signals.time.back(), moment);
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
  return signals;
}

MeasuredSignals measured_signals(const base::Recording& recording, const std::vector<std::string>& columns,
                                 const std::string& time_column, base::Warnings& warnings, Interval window) {
  std::size_t time = recording.find_column(time_column, "--time");
  base::Recording part = rows_within(recording, time, window);
  if (part.table.rows() == 0)
    base::fail({recording.file},
               "it has too few rows from {:g} to {:g} s; give --from and --until on its own clock",
               window.low, window.high);
  const auto is_derived = [&](const std::string& name) {
    return !recording.table.has(recording.name_of(name)) && !base::parse_integer(name);
  };
  if (time_column == "time" && std::ranges::all_of(columns, is_derived)) {
    if (auto swings = swings_of_circuits(part, warnings)) {
      part = std::move(*swings);
      time = 0;
    }
  }
  std::vector<std::size_t> places;
  for (const std::string& name : columns) places.push_back(part.find_column(name, "--column"));
  if (columns.empty()) places = usual_columns(part.table, time);
  if (places.empty())
    base::fail({recording.file}, "no column varies beside the time; give a recording of a swing");
  drop_dead_channels(part, places, warnings);
  MeasuredSignals signals = signals_in(part, time, places, warnings);
  replace_waves_by_rms(signals);
  return signals;
}

MeasuredSignals measured_signals(const base::Recording& recording, const std::vector<std::string>& columns,
                                 const std::string& time_column, base::Warnings& warnings) {
  return measured_signals(recording, columns, time_column, warnings, {-HUGE_VAL, HUGE_VAL});
}

}  // namespace nnpss::evaluate
