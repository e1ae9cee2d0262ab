#include "base/recordings/phasors.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/parallel.hpp"
#include "base/recordings/sensor_faults.hpp"
#include "base/text.hpp"

namespace nnpss::base {
namespace {

using Phases = std::array<Complex, 3>;

const Complex unknown(NAN, NAN);
const Complex third_turn = std::polar(1.0, 2 * pi / 3);

Complex positive_sequence(const Phases& x) {
  return (x[0] + third_turn * x[1] + std::conj(third_turn) * x[2]) / 3.0;
}

/// A circuit at one moment, in volts to neutral and amperes. The angles are against the nominal frequency.
struct CircuitState {
  Seconds time = 0;
  Complex voltage = unknown, current = unknown, power = unknown;
  Hertz frequency = NAN;
};

double volts_or_amperes(const Recording& recording, std::size_t column, Quantity quantity,
                        Warnings& warnings) {
  const auto scale = scale_of(recording, column, quantity);
  if (!scale) {
    warn(warnings, {recording.file},
         "column '{}' has no unit that is known, so it is taken to be in {}; head it as in 'VA (kV)' if it "
         "is not",
         recording.table.columns[column], quantity == Quantity::voltage ? "volts" : "amperes");
  }
  return scale.value_or(1);
}

std::vector<Seconds> rising_time(const Recording& recording) {
  std::vector<Seconds> time = recording.column(recording.find_column("time", "a heading 'time'"));
  for (std::size_t row = 0; row < time.size(); ++row) {
    if (!std::isfinite(time[row]) || (row > 0 && time[row] < time[row - 1]))
      fail(recording.where(row),
           "the time does not rise in row {} of the numbers; sort the rows, or cut out one run", row + 1);
  }
  return time;
}

/// The three waves of a set.
class Waves {
 public:
  Waves(const Recording& recording, const std::vector<Seconds>& time, const ChannelSet& set,
        Quantity quantity, double ratio, Warnings& warnings)
      : time_(time), line_to_line_(set.line_to_line) {
    for (std::size_t i = 0; i < 3; ++i) {
      values_.at(i) = recording.column(set.columns[i]);
      const double scale = ratio * volts_or_amperes(recording, set.columns[i], quantity, warnings);
      for (double& value : values_.at(i)) value *= scale;
      if (!recording.descriptions.empty()) skews_.at(i) = recording.descriptions[set.columns[i]].skew;
    }
  }

  std::optional<Hertz> frequency() const {
    std::optional<Hertz> found;
    for (const std::vector<double>& values : values_) found = found ? found : wave_frequency(time_, values);
    return found;
  }

  /// RMS phasors to neutral, with the angles that the waves have at `centre`.
  Phases at(Seconds centre, Hertz frequency) const {
    Phases x;
    for (std::size_t i = 0; i < 3; ++i)
      x.at(i) = fundamental(values_.at(i), centre, frequency) *
                std::polar(1.0, -to_angular(frequency) * skews_.at(i));
    if (line_to_line_) x = {(x[0] - x[2]) / 3.0, (x[1] - x[0]) / 3.0, (x[2] - x[1]) / 3.0};
    if (is_reversed) std::swap(x[1], x[2]);
    return x;
  }

  bool is_reversed = false;  ///< the phases follow each other as A, C, B

 private:
  /// A sine and an offset by least squares over one cycle. Each sample weighs by the time that it covers
  /// there, so that the rate need be no multiple of the frequency, and harmonics still cancel.
  Complex fundamental(const std::vector<double>& values, Seconds centre, Hertz frequency) const {
    const Interval cycle{centre - 0.5 / frequency, centre + 0.5 / frequency};
    const auto first = static_cast<std::size_t>(std::ranges::upper_bound(time_, cycle.low) - time_.begin());
    double weights = 0;
    double mean = 0;
    Complex product;
    Complex turns;
    Complex double_turns;
    for (std::size_t k = std::max<std::size_t>(first, 1) - 1;
         k < time_.size() && time_[k - (k > 0 ? 1 : 0)] < cycle.high; ++k) {
      const Seconds before = k > 0 ? time_[k] - time_[k - 1] : time_[1] - time_[0];
      const Seconds after = k + 1 < time_.size() ? time_[k + 1] - time_[k] : before;
      const Seconds weight =
          std::min(time_[k] + after / 2, cycle.high) - std::max(time_[k] - before / 2, cycle.low);
      if (weight <= 1e-9 / frequency) continue;
      if (std::max(before, after) > 0.3 / frequency) return unknown;
      const Complex turn = std::polar(1.0, -to_angular(frequency) * (time_[k] - centre));
      weights += weight;
      mean += weight * values[k];
      product += weight * values[k] * turn;
      turns += weight * turn;
      double_turns += weight * turn * turn;
    }
    // With the offset taken out, the normal equations are a z + b conj(z) = product, for the wave 2
    // Re(z/turn).
    product -= mean * turns / weights;
    const double a = weights - std::norm(turns) / weights;
    const Complex b = double_turns - turns * turns / weights;
    return std::numbers::sqrt2 * (a * product - b * std::conj(product)) / (a * a - std::norm(b));
  }

  const std::vector<Seconds>& time_;
  bool line_to_line_;
  std::array<std::vector<double>, 3> values_;
  std::array<Seconds, 3> skews_{};
};

/// From the turn of the voltage over `reach` rows to either side, or as many on one side near an end.
void add_frequencies(std::vector<CircuitState>& states, Hertz nominal, std::size_t reach) {
  constexpr double dead_share = 0.05;
  double highest = 0;
  for (const CircuitState& state : states) highest = std::fmax(highest, std::abs(state.voltage));
  for (std::size_t row = 0; row < states.size(); ++row) {
    const std::size_t last = std::min(std::max(row + reach, 2 * reach), states.size() - 1);
    const std::size_t first = last - std::min(last, 2 * reach);
    Radians turned = 0;
    for (std::size_t k = first; k < last; ++k)
      turned += std::arg(states[k + 1].voltage * std::conj(states[k].voltage));
    const bool is_dead = !(std::abs(states[row].voltage) > dead_share * highest);
    states[row].frequency =
        is_dead ? NAN : nominal + to_hertz(turned / (states[last].time - states[first].time));
  }
}

/// The median of those nearby, since a fault's jump of the phase is no frequency to fit a wave at.
Hertz steady_frequency(const std::vector<CircuitState>& states, std::size_t row, Hertz otherwise) {
  constexpr std::size_t reach = 8;
  std::vector<Hertz> near;
  for (std::size_t k = row - std::min(row, reach); k < std::min(row + reach + 1, states.size()); ++k) {
    if (Interval{0.5 * otherwise, 1.6 * otherwise}.contains(states[k].frequency))
      near.push_back(states[k].frequency);
  }
  std::ranges::sort(near);
  return near.empty() ? otherwise : near[near.size() / 2];
}

std::vector<CircuitState> states_of_waves(const Recording& recording, const Circuit& circuit,
                                          const TransformerRatios& ratios, Recording& result) {
  const std::vector<Seconds> time = rising_time(recording);
  Waves voltage(recording, time, circuit.voltage, Quantity::voltage, ratios.voltage, result.warnings);
  std::optional<Waves> current;
  if (circuit.current)
    current.emplace(recording, time, *circuit.current, Quantity::current, ratios.current, result.warnings);
  const std::optional<Hertz> usual = voltage.frequency();
  if (!usual) {
    fail({recording.file},
         "column '{}' is no wave of 40 to 70 Hz with two cycles or more; name the three phases with "
         "--voltage, and check that the time is in seconds",
         recording.table.columns[circuit.voltage.columns[0]]);
  }
  const bool is_stated = std::abs(recording.line_frequency / *usual - 1) < 0.15;
  const Hertz nominal = result.line_frequency = is_stated ? recording.line_frequency : *usual < 55 ? 50 : 60;

  const Seconds start = time[0] - (time[1] - time[0]) / 2 + 0.5 / *usual;
  const double count = std::floor(2 * nominal * (time.back() - start - 0.5 / *usual)) + 1;
  if (count > 2 * static_cast<double>(time.size()))
    fail({recording.file}, "its waves are mostly gaps; cut out one event");
  std::vector<CircuitState> states(static_cast<std::size_t>(std::max(count, 1.0)));
  double forward = 0;
  double backward = 0;
  for (std::size_t row = 0; row < states.size(); ++row) {
    states[row].time = start + static_cast<double>(row) / (2 * nominal);
    if (row % 8 != 0) continue;
    const Phases x = voltage.at(states[row].time, *usual);
    forward += std::fmax(std::abs(positive_sequence(x)), 0);
    backward += std::fmax(std::abs(positive_sequence({x[0], x[2], x[1]})), 0);
  }
  if (backward > forward) {
    warn(result.warnings, {recording.file},
         "its phases follow each other as A, C, B, so that is taken as the positive sequence");
    voltage.is_reversed = true;
    if (current) current->is_reversed = true;
  }
  if (std::min(forward, backward) > 0.4 * std::max(forward, backward))
    warn(result.warnings, {recording.file},
         "its three voltages are far from a balanced set; check that they are the phases of one bus");

  // The second pass fits each cycle at the frequency that the first has found there.
  for (int pass = 0; pass < 2; ++pass) {
    states = parallel_map(states.size(), [&](std::size_t row) {
      CircuitState state{states[row].time};
      const Hertz frequency = steady_frequency(states, row, *usual);
      const Complex to_nominal_frame = std::polar(1.0, -to_angular(nominal) * (state.time - time[0]));
      const Phases v = voltage.at(state.time, frequency);
      state.voltage = positive_sequence(v) * to_nominal_frame;
      if (!current) return state;
      const Phases i = current->at(state.time, frequency);
      state.current = positive_sequence(i) * to_nominal_frame;
      state.power = v[0] * std::conj(i[0]) + v[1] * std::conj(i[1]) + v[2] * std::conj(i[2]);
      return state;
    });
    add_frequencies(states, nominal, 2);
  }
  return states;
}

std::vector<CircuitState> states_of_pmu(const Recording& recording, const Circuit& circuit,
                                        const TransformerRatios& ratios, Recording& result) {
  const auto read = [&](const ChannelSet& set, Quantity quantity, double ratio) {
    const double scale = ratio * volts_or_amperes(recording, set.columns[0], quantity, result.warnings) /
                         (set.line_to_line ? std::sqrt(3) : 1);
    const std::vector<double> sizes = sound_values(recording, set.columns[0], result.warnings);
    const std::vector<double> angles = sound_values(recording, set.columns[1], result.warnings);
    const double turn = turn_of(recording, set.columns[1]);
    std::vector<Complex> values;
    for (std::size_t row = 0; row < sizes.size(); ++row)
      values.push_back(scale * sizes[row] *
                       std::exp(Complex(0, 2 * pi * angles[row] / (turn > 0 ? turn : 360))));
    return values;
  };
  const std::vector<Seconds> time = rising_time(recording);
  const std::vector<Complex> voltages = read(circuit.voltage, Quantity::voltage, ratios.voltage);
  const std::vector<Complex> currents = circuit.current
                                            ? read(*circuit.current, Quantity::current, ratios.current)
                                            : std::vector(time.size(), unknown);
  std::vector<CircuitState> states;
  for (std::size_t row = 0; row < time.size(); ++row)
    states.push_back(
        {time[row], voltages[row], currents[row], 3.0 * voltages[row] * std::conj(currents[row])});

  result.lines = recording.lines;
  result.line_frequency = recording.line_frequency;
  if (circuit.frequency) {
    for (std::size_t row = 0;
         const Hertz frequency : sound_values(recording, *circuit.frequency, result.warnings))
      states[row++].frequency = frequency;
  } else if (recording.line_frequency > 0) {
    add_frequencies(states, recording.line_frequency, 1);
  }
  return states;
}

}  // namespace

Recording phasors(const Recording& recording, const Circuit& circuit, const TransformerRatios& ratios) {
  namespace name = phasor_column;
  Recording result{
      recording.file, {{"time", name::voltage, name::angle, name::frequency}}, {"s", "kV", "deg", "Hz"}};
  if (circuit.current) {
    result.table.columns.insert(result.table.columns.end(), {name::active_power, name::reactive_power,
                                                             name::current, name::current_angle});
    result.units.insert(result.units.end(), {"MW", "Mvar", "A", "deg"});
  }
  for (const CircuitState& state :
       (circuit.voltage.has_waves() ? states_of_waves : states_of_pmu)(recording, circuit, ratios, result)) {
    const std::array row{state.time,
                         std::sqrt(3) * std::abs(state.voltage) / 1e3,
                         to_degrees(std::arg(state.voltage)),
                         state.frequency,
                         state.power.real() / 1e6,
                         state.power.imag() / 1e6,
                         std::abs(state.current),
                         to_degrees(std::arg(state.current))};
    result.add_row(std::span(row).first(result.units.size()));
  }
  return result;
}

}  // namespace nnpss::base
