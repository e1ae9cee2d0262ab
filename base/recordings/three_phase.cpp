#include "base/recordings/three_phase.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/recordings/sensor_faults.hpp"
#include "base/text.hpp"

namespace nnpss::base {
namespace {

struct Phase {
  std::size_t number = 0;
  bool line_to_line = false;

  bool operator==(const Phase&) const = default;
};

/// From a word such as "a", "l2", "vbn", "u12" or "phasec".
std::optional<Phase> phase_in(std::string_view word, bool needs_quantity) {
  static const std::map<std::string_view, Phase> phases{
      {"a", {0}},        {"b", {1}},        {"c", {2}},        {"1", {0}},        {"2", {1}},
      {"3", {2}},        {"r", {0}},        {"s", {1}},        {"t", {2}},        {"А", {0}},
      {"В", {1}},        {"С", {2}},        {"а", {0}},        {"в", {1}},        {"с", {2}},
      {"ab", {0, true}}, {"bc", {1, true}}, {"ca", {2, true}}, {"12", {0, true}}, {"23", {1, true}},
      {"31", {2, true}}, {"rs", {0, true}}, {"st", {1, true}}, {"tr", {2, true}}};
  const auto strip = [&](std::initializer_list<std::string_view> starts) {
    const auto* const found =
        std::ranges::find_if(starts, [&](std::string_view start) { return word.starts_with(start); });
    if (found != starts.end()) word.remove_prefix(found->size());
    return found != starts.end();
  };
  if (!strip({"voltage", "current", "v", "u", "i"}) && needs_quantity) return std::nullopt;
  strip({"phase", "ph", "l"});
  if (word.size() == 2 && std::string_view("nge").find(word.back()) != std::string_view::npos)
    word.remove_suffix(1);
  const auto found = phases.find(word);
  return found == phases.end() ? std::nullopt : std::optional(found->second);
}

std::vector<std::string> words_in(std::string_view name) {
  std::string text = lower(name);
  for (char& c : text)
    c = std::isalnum(static_cast<unsigned char>(c)) != 0 || static_cast<unsigned char>(c) >= 0x80 ? c : ' ';
  const auto found = words(text);
  return {found.begin(), found.end()};
}

std::optional<Phase> phase_of(const Recording& recording, std::size_t column) {
  const std::vector<std::string> name = words_in(recording.table.columns[column]);
  std::optional<Phase> named;
  for (const std::string& word : name) named = named ? named : phase_in(word, true);
  const auto stated = recording.descriptions.empty()
                          ? std::nullopt
                          : phase_in(join(words_in(recording.descriptions[column].phase), ""), false);
  // Some recorders state the phase A for the voltage from A to B.
  if (stated && !(named && named->line_to_line)) return stated;
  for (auto word = name.rbegin(); !named && word != name.rend(); ++word) named = phase_in(*word, false);
  return named;
}

/// With no unit, the name must tell.
bool holds(const Recording& recording, std::size_t column, Quantity quantity) {
  if (!recording.units[column].empty()) return scale_of(recording, column, quantity).has_value();
  return std::ranges::any_of(words_in(recording.table.columns[column]), [&](const std::string& word) {
    return quantity == Quantity::voltage ? word.starts_with('v') || word.starts_with('u')
                                         : word.starts_with('i') || word.starts_with("cur");
  });
}

std::string circuit_name(const Recording& recording, std::size_t column) {
  return recording.descriptions.empty() ? "" : recording.descriptions[column].circuit;
}

/// Each first phase takes the next second and third one, or else the nearest before it.
std::vector<ChannelSet> wave_sets(const Recording& recording, Quantity quantity) {
  std::map<std::size_t, Phase> free;
  for (std::size_t column = 0; column < recording.table.columns.size(); ++column) {
    if (!holds(recording, column, quantity)) continue;
    if (const auto phase = phase_of(recording, column)) free[column] = *phase;
  }
  std::vector<ChannelSet> sets;
  for (const auto& [first, phase] : std::map(free)) {
    if (phase.number != 0) continue;
    ChannelSet set{{first}, phase.line_to_line};
    for (const std::size_t number : {std::size_t{1}, std::size_t{2}}) {
      const auto remoteness = [&, origin = first](const std::pair<const std::size_t, Phase>& other) {
        return std::tuple(other.second != Phase{number, set.line_to_line},
                          circuit_name(recording, other.first) != circuit_name(recording, origin),
                          other.first < origin,
                          std::max(other.first, origin) - std::min(other.first, origin));
      };
      const auto nearest = std::ranges::min_element(free, {}, remoteness);
      if (nearest->second == Phase{number, set.line_to_line}) set.columns.push_back(nearest->first);
    }
    if (!set.has_waves()) continue;
    for (const std::size_t column : set.columns) free.erase(column);
    if (std::ranges::any_of(set.columns, [&](std::size_t column) { return is_wave(recording, column); }))
      sets.push_back(set);
  }
  return sets;
}

std::vector<ChannelSet> phasor_sets(const Recording& recording, Quantity quantity) {
  std::vector<ChannelSet> sets;
  for (std::size_t column = 0; column + 1 < recording.table.columns.size(); ++column) {
    if (holds(recording, column, quantity) && turn_of(recording, column) == 0 &&
        turn_of(recording, column + 1) > 0)
      sets.push_back({{column, column + 1}});
  }
  return sets;
}

std::vector<ChannelSet> sets_of(const Recording& recording, Quantity quantity) {
  std::vector<ChannelSet> waves = wave_sets(recording, quantity);
  return waves.empty() ? phasor_sets(recording, quantity) : waves;
}

/// The length of the longest text that two columns' descriptions share.
std::size_t likeness(const Recording& recording, std::size_t first, std::size_t second) {
  constexpr std::size_t longest_name = 80;
  const std::string a =
      (recording.table.columns[first] + '\n' + circuit_name(recording, first)).substr(0, longest_name);
  const std::string b =
      (recording.table.columns[second] + '\t' + circuit_name(recording, second)).substr(0, longest_name);
  std::size_t longest = 0;
  for (std::size_t start = 0; start < a.size(); ++start) {
    while (start + longest < a.size() && b.find(a.substr(start, longest + 1)) != std::string::npos) ++longest;
  }
  return longest;
}

/// Of sets that are equally alike, the nearest in the file.
std::optional<ChannelSet> most_like(const Recording& recording, const ChannelSet& own,
                                    std::vector<ChannelSet> others) {
  std::erase_if(others, [&](const ChannelSet& other) { return other.has_waves() != own.has_waves(); });
  if (others.empty()) return std::nullopt;
  return std::ranges::max(others, {}, [&](const ChannelSet& other) {
    const double distance =
        std::abs(static_cast<double>(other.columns[0]) - static_cast<double>(own.columns[0]));
    return std::pair(likeness(recording, own.columns[0], other.columns[0]), -distance);
  });
}

Circuit with_frequency(const Recording& recording, Circuit circuit) {
  std::vector<ChannelSet> frequencies;
  for (std::size_t column = 0; column < recording.units.size(); ++column) {
    if (lower(recording.units[column]) == "hz") frequencies.push_back({{column}});
  }
  if (const auto found = most_like(recording, circuit.voltage, frequencies))
    circuit.frequency = found->columns[0];
  return circuit;
}

ChannelSet named_set(const Recording& recording, const std::vector<std::string>& names, Quantity quantity) {
  const std::string_view flag = quantity == Quantity::voltage ? "--voltage" : "--current";
  if (names.size() == 1) {
    for (const ChannelSet& set : sets_of(recording, quantity)) {
      if (lower(recording.table.columns[set.columns[0]]).find(lower(names[0])) != std::string::npos)
        return set;
    }
  }
  if (names.size() != 2 && names.size() != 3)
    fail({recording.file},
         "'{}' names no set of channels; give {} the three phases, or a PMU's magnitude and angle",
         join(names, ","), flag);
  ChannelSet set;
  for (const std::string& name : names) {
    const std::size_t column = recording.find_column(name, flag);
    const bool is_angle = names.size() == 2 && !set.columns.empty();
    if (std::ranges::count(set.columns, column) > 0)
      fail({recording.file}, "{} names '{}' twice; name each phase once", flag, name);
    const Quantity other = quantity == Quantity::voltage ? Quantity::current : Quantity::voltage;
    if (!is_angle && scale_of(recording, column, other))
      fail({recording.file}, "column '{}' is in {}, so it is not for {}; name another", name,
           recording.units[column], flag);
    set.columns.push_back(column);
  }
  set.line_to_line = set.has_waves() && phase_of(recording, set.columns[0]).value_or(Phase{}).line_to_line;
  return set;
}

}  // namespace

std::optional<double> scale_of(const Recording& recording, std::size_t column, Quantity quantity) {
  static const std::map<std::string, double> of_voltage{{"v", 1},     {"volt", 1}, {"volts", 1}, {"kv", 1e3},
                                                        {"mv", 1e-3}, {"В", 1},    {"кВ", 1e3}};
  static const std::map<std::string, double> of_current{{"a", 1},      {"amp", 1},     {"amps", 1},
                                                        {"ampere", 1}, {"amperes", 1}, {"ka", 1e3},
                                                        {"ma", 1e-3},  {"А", 1},       {"кА", 1e3}};
  const auto& scales = quantity == Quantity::voltage ? of_voltage : of_current;
  const auto found = scales.find(lower(recording.units[column]));
  return found == scales.end() ? std::nullopt : std::optional(found->second);
}

std::optional<Hertz> wave_frequency(const std::vector<Seconds>& time, const std::vector<double>& values) {
  double sum = 0;
  double squares = 0;
  double count = 0;
  for (const double value : values) {
    if (!std::isfinite(value)) continue;
    sum += value;
    squares += value * value;
    ++count;
  }
  const double mean = sum / count;
  // A crossing counts only after a real trough, so that harmonics and a dead line's noise add none.
  const double trough = mean - 0.1 * std::sqrt(squares / count - mean * mean);
  std::vector<Seconds> periods;
  std::optional<Seconds> last;
  std::size_t crossings = 0;
  bool is_armed = false;
  for (std::size_t i = 1; i < values.size(); ++i) {
    is_armed = is_armed || values[i - 1] < trough;
    if (!is_armed || !(values[i - 1] < mean && values[i] >= mean)) continue;
    const Seconds crossing =
        std::lerp(time[i - 1], time[i], (mean - values[i - 1]) / (values[i] - values[i - 1]));
    if (last && Interval{1.0 / 70, 1.0 / 40}.contains(crossing - *last) &&
        time[i] - time[i - 1] < 0.3 * (crossing - *last))
      periods.push_back(crossing - *last);
    last = crossing;
    is_armed = false;
    ++crossings;
  }
  if (periods.empty() || 10 * (periods.size() + 1) < 8 * crossings) return std::nullopt;
  std::ranges::sort(periods);
  return 1 / periods[periods.size() / 2];
}

bool is_wave(const Recording& recording, std::size_t column) {
  return recording.table.has("time") &&
         wave_frequency(recording.table.column("time"), recording.column(column));
}

std::vector<Circuit> find_circuits(const Recording& recording) {
  constexpr std::size_t most_columns = 2000;  // the search grows with their square
  if (recording.table.columns.size() > most_columns) return {};
  const std::vector<ChannelSet> voltages = sets_of(recording, Quantity::voltage);
  std::vector<Circuit> circuits;
  for (const ChannelSet& current : sets_of(recording, Quantity::current)) {
    if (const auto voltage = most_like(recording, current, voltages))
      circuits.push_back(with_frequency(recording, {*voltage, current}));
  }
  if (!circuits.empty()) return circuits;
  for (const ChannelSet& voltage : voltages) circuits.push_back(with_frequency(recording, {voltage}));
  return circuits;
}

Circuit choose_circuit(const Recording& recording, const std::vector<std::string>& voltage,
                       const std::vector<std::string>& current) {
  std::optional<ChannelSet> voltages;
  std::optional<ChannelSet> currents;
  if (!voltage.empty()) voltages = named_set(recording, voltage, Quantity::voltage);
  if (!current.empty()) currents = named_set(recording, current, Quantity::current);
  if (!voltages && !currents) {
    if (const std::vector<Circuit> found = find_circuits(recording); !found.empty()) return found[0];
  }
  if (!voltages && currents)
    voltages = most_like(recording, *currents, sets_of(recording, Quantity::voltage));
  if (!voltages) {
    fail({recording.file},
         "no three phases of a voltage are found in it; name them with --voltage A,B,C, or a PMU's with "
         "--voltage MAGNITUDE,ANGLE. Its columns are {:.400}",
         join(recording.table.columns));
  }
  if (!currents) currents = most_like(recording, *voltages, sets_of(recording, Quantity::current));
  if (currents && currents->has_waves() != voltages->has_waves())
    fail({recording.file},
         "--voltage and --current must both name three waves, or both a magnitude and an angle");
  return with_frequency(recording, {*voltages, currents});
}

}  // namespace nnpss::base
