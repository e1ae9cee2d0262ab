#include "fit/detail/signal_map.hpp"

#include <algorithm>
#include <cmath>

#include "base/recordings/phasors.hpp"
#include "plant/dynamics/system.hpp"

namespace nnpss::fit::detail {
namespace {

namespace input = infer::input;
namespace phasor = base::phasor_column;

const std::vector<std::string> known_signals{
    input::speed_deviation, input::active_power, input::reactive_power, input::voltage,
    "field_voltage",        "angle_deg",         frequency_signal,      angle_signal};

/// With the other names that users give it.
std::string signal_named(const std::string& name) {
  static const std::map<std::string, std::string> others{
      {"speed", input::speed_deviation}, {"frequency", frequency_signal}, {"rotor_angle", "angle_deg"}};
  const auto found = others.find(name);
  if (found != others.end()) return found->second;
  if (name != "time" && name.find(':') == std::string::npos && std::ranges::count(known_signals, name) == 0)
    base::fail("there is no signal '{}' to fit to; {}, or name a column of 'simulate'", name,
               base::suggest(name, known_signals));
  return name;
}

template <class Value>
std::map<std::string, Value> by_signal(const std::map<std::string, Value>& given) {
  std::map<std::string, Value> renamed;
  for (const auto& [name, value] : given) renamed[signal_named(name)] = value;
  return renamed;
}

/// By signal: the place of its column.
std::map<std::string, std::size_t> find_columns(const base::Recording& recording,
                                                const plant::Generator& generator, const Options& options) {
  static const std::map<std::string, std::string> as_phasors{{input::active_power, phasor::active_power},
                                                             {input::reactive_power, phasor::reactive_power},
                                                             {input::voltage, phasor::voltage}};
  std::map<std::string, std::size_t> places;
  for (const std::string& signal : known_signals) {
    // A file of `simulate` has everything, and a plant would record only what its stabilizer reads.
    const bool is_measured = std::ranges::count(input::standard, signal) > 0;
    for (const std::string& name : {signal, is_measured ? simulated_column(signal, generator) : "",
                                    as_phasors.contains(signal) ? as_phasors.at(signal) : "",
                                    std::string(signal == frequency_signal ? "frequency" : "")}) {
      for (const std::string& heading : {name, base::replace_all(name, "_", " ")}) {
        if (!heading.empty() && recording.table.has(heading))
          places.try_emplace(signal, recording.table.index_of(heading));
      }
    }
  }
  for (const auto& [signal, column] : by_signal(options.columns)) {
    if (signal == "time") continue;
    if (column == "none") {
      places.erase(signal);
      continue;
    }
    places[signal] = recording.find_column(column, "--column");
  }
  return places;
}

/// What the column's unit says. A voltage in kV needs its bus's base, and is else taken to start at the
/// case's value.
Options::Scale scale_by_unit(const plant::Case& data, const plant::Generator& generator,
                             const std::string& signal, const evaluate::MeasuredSignals& signals,
                             std::size_t channel, base::Warnings& warnings) {
  const std::string& name = signals.names[channel];
  const bool is_phasor =
      name == phasor::active_power || name == phasor::reactive_power || name == phasor::voltage;
  const std::string unit =
      base::lower(signals.units[channel].empty() && is_phasor ? name.substr(name.rfind('_') + 1)
                                                              : signals.units[channel]);
  const double first = signals.channels[channel][0];
  if (signal == frequency_signal) return {unit == "pu" || std::abs(first) < 5 ? 1 / data.grid.frequency : 1};
  if (unit == "mw" || unit == "mvar") return {generator.rating};
  if (unit == "kw" || unit == "kvar") return {1e3 * generator.rating};
  if (unit == "%") return {100};
  if (unit == "rad") return {to_radians(1)};
  if (signal == input::speed_deviation && (unit == "hz" || unit == "rpm" || unit == "rad/s")) {
    if (unit == "hz") return {data.grid.frequency, std::abs(first) < 5 ? 0 : data.grid.frequency};
    base::fail({signals.file}, "column '{}' is in {}; give its nominal value with --scale {}=BASE,ZERO", name,
               unit, signal);
  }
  if (unit != "kv" && unit != "v") return {};
  if (signal != input::voltage)
    base::fail({signals.file}, "column '{}' is in {}; give its base with --scale {}=BASE", name,
               signals.units[channel], signal);
  const double nominal = (unit == "v" ? 1e3 : 1) * data.grid.buses[data.grid.find_bus(generator.bus)].base_kv;
  if (std::abs(first / nominal - 1) < 0.2) return {nominal};
  base::warn(warnings, {signals.file},
             "the case gives no base for '{}', so it is taken to start at {:.4g} pu; give the base with "
             "--scale voltage=BASE",
             name, generator.voltage);
  return {first / generator.voltage};
}

}  // namespace

std::string simulated_column(const std::string& signal, const plant::Generator& generator) {
  if (signal.find(':') != std::string::npos) return signal;
  const char* const speed = generator.shaft || generator.sensors ? "measured_speed" : "speed";
  return fmt::format("{}:{}",
                     signal == input::speed_deviation ? speed
                     : signal == input::voltage       ? "regulated_voltage"
                                                      : signal,
                     generator.name().text());
}

evaluate::MeasuredSignals read_signals(const plant::Case& data, const plant::GeneratorName& name,
                                       const base::Recording& recording, const Options& options,
                                       base::Warnings& warnings) {
  const plant::Generator& generator = data.grid.generators[data.grid.find_generator(name)];
  warnings.insert(warnings.end(), recording.warnings.begin(), recording.warnings.end());
  const std::map<std::string, std::size_t> columns = find_columns(recording, generator, options);
  if (columns.empty() && !base::find_circuits(recording).empty())
    return read_signals(data, name, base::phasors(recording, base::choose_circuit(recording, {}, {})),
                        options, warnings);
  if (columns.empty()) {
    base::fail({recording.file},
               "it has none of the signals {}; say which column holds each with --column SIGNAL=COLUMN. The "
               "columns are {:.400}",
               base::join(known_signals), base::join(recording.table.columns));
  }
  std::vector<std::size_t> places;
  for (const auto& [signal, place] : columns) {
    if (base::is_wave(recording, place))
      base::fail({recording.file},
                 "column '{}' is a wave at the grid's frequency, and no measurement of {}; run 'nnpss "
                 "phasors' first",
                 recording.table.columns[place], signal);
    places.push_back(place);
  }
  const std::size_t time = recording.find_column(
      options.columns.contains("time") ? options.columns.at("time") : "time", "--column time=COLUMN");
  evaluate::MeasuredSignals signals = evaluate::signals_in(recording, time, places, warnings);
  constexpr std::size_t least_rows = 30;
  if (signals.time.size() < least_rows)
    base::fail({recording.file}, "it has too few sound rows for a fit; give some seconds of a test");

  const auto scales = by_signal(options.scales);
  for (std::size_t channel = 0; const auto& [signal, place] : columns) {
    const Options::Scale scale = scales.contains(signal)
                                     ? scales.at(signal)
                                     : scale_by_unit(data, generator, signal, signals, channel, warnings);
    for (double& value : signals.channels[channel]) value = (value - scale.zero) / scale.base;
    signals.names[channel++] = signal;
  }
  // Faster rows would only cost time. A mean over so short a span changes no swing.
  constexpr Seconds finest = 0.006;
  return signals.averaged(finest);
}

}  // namespace nnpss::fit::detail
