#include "deploy/replay.hpp"

#include <algorithm>
#include <cmath>

#include "base/recordings/phasors.hpp"
#include "base/text.hpp"
#include "infer/runner.hpp"

namespace nnpss::deploy {
namespace {

/// Null if phasors have none for it. The frequency stands for the speed.
const char* phasor_column_of(std::string_view input) {
  if (input == infer::input::speed_deviation) return base::phasor_column::frequency;
  if (input == infer::input::active_power) return base::phasor_column::active_power;
  if (input == infer::input::reactive_power) return base::phasor_column::reactive_power;
  return input == infer::input::voltage ? base::phasor_column::voltage : nullptr;
}

/// Whether an input has no column of its own, and no constant, and none that is named for it is there.
bool needs_phasors(const ModelEntry& entry, const base::Recording& recording, const ReplayOptions& options) {
  bool needs = false;
  for (const std::string& input : entry.stabilizer.inputs) {
    const auto given = options.sources.find(input);
    const auto* const name =
        given == options.sources.end() ? &input : std::get_if<std::string>(&given->second);
    if (name == nullptr) continue;
    if (recording.table.has(recording.name_of(*name))) return false;
    needs = true;
  }
  return needs && !base::find_circuits(recording).empty();
}

/// Finds each input's column.
class Wiring {
 public:
  Wiring(const ModelEntry& entry, const base::Recording& recording, const ReplayOptions& options,
         Replay& result)
      : entry_(entry), source_(recording), recording_(recording.table), options_(options), result_(result) {
    std::vector<std::string> known = entry.stabilizer.inputs;
    known.emplace_back("time");
    const auto check = [&](const std::string& name) {
      if (std::ranges::count(known, name) + std::ranges::count(infer::input::standard, name) == 0)
        base::fail("the model has no input '{}'; {}", name, base::suggest(name, known));
    };
    for (const auto& [name, source] : options.sources) check(name);
    for (const auto& [name, scale] : options.scales) check(name);
  }

  /// With the column's name.
  std::pair<std::vector<double>, std::string> read(const std::string& input) const {
    const auto given = options_.sources.find(input);
    if (given != options_.sources.end() && std::holds_alternative<double>(given->second))
      return {std::vector(recording_.rows(), std::get<double>(given->second)),
              fmt::format("{}", std::get<double>(given->second))};
    const std::string name = given != options_.sources.end()
                                 ? source_.name_of(std::get<std::string>(given->second))
                                 : usual_column(input);
    if (!recording_.has(name)) {
      base::fail({source_.file}, "it has no column '{}'; say which holds it with --column {}=COLUMN. {}",
                 name, input, "The columns are " + base::join(recording_.columns));
    }
    if (base::is_wave(source_, recording_.index_of(name))) {
      base::fail({source_.file},
                 "column '{}' is a wave at the grid's frequency, and no measurement of {}; leave out its "
                 "--column to have that found from the three phases, or see 'nnpss phasors'",
                 name, input);
    }
    if (const auto scale = options_.scales.find(input); scale != options_.scales.end()) {
      std::vector<double> values = recording_.column(name);
      for (double& value : values) value = (value - scale->second.zero) / scale->second.base;
      return {values, name};
    }
    if (name == base::phasor_column::frequency) {
      std::vector<double> values = recording_.column(name);
      const auto first = std::ranges::find_if(values, [](Hertz value) { return value > 0; });
      const Hertz nominal = first != values.end() && *first > 55 ? 60 : 50;
      for (double& value : values) value = value / nominal - 1;
      return {values, name};
    }
    // The names of phasors end in their units.
    const bool is_phasor = phasor_column_of(input) != nullptr && name == phasor_column_of(input);
    const std::string& stated = source_.units[recording_.index_of(name)];
    const std::string unit = stated.empty() && is_phasor ? name.substr(name.rfind('_') + 1) : stated;
    constexpr std::array not_per_unit{"hz", "mhz", "rpm", "rad/s", "%",    "v", "kv", "w",
                                      "kw", "mw",  "var", "kvar",  "mvar", "a", "ka"};
    if (std::count(not_per_unit.begin(), not_per_unit.end(), base::lower(unit)) > 0) {
      base::fail({source_.file},
                 "column '{}' is in {}, and the model reads {} per unit; say how with --scale {}=BASE[,ZERO]",
                 name, unit, input, input);
    }
    return {recording_.column(name), name};
  }

 private:
  /// The one generator among the columns of `simulate` that "BUS[:ID]" can mean; any, for no name.
  std::optional<std::string> generator_in_recording(const std::string& wanted) const {
    std::vector<std::string> found;
    for (const std::string& column : recording_.columns) {
      const std::string name =
          base::lower(column).starts_with("speed:") ? column.substr(column.find(':') + 1) : "";
      if (!name.empty() && (wanted.empty() || name == wanted || name.starts_with(wanted + ':')))
        found.push_back(name);
    }
    return found.size() == 1 ? std::optional(found[0]) : std::nullopt;
  }

  std::string usual_column(const std::string& input) const {
    if (input == "time" || (recording_.has(input) && options_.generator.empty())) return input;
    if (const char* const derived = phasor_column_of(input); derived != nullptr && recording_.has(derived))
      return derived;
    const auto colon = input.find(':');
    const std::string kind = input.substr(0, colon);
    const std::string wanted = colon == std::string::npos ? options_.generator : input.substr(colon + 1);
    auto generator = generator_in_recording(wanted);
    if (!generator && wanted.empty() && entry_.generator)
      generator = generator_in_recording(fmt::format("{}:{}", entry_.generator->bus, entry_.generator->id));
    if (!generator) {
      const bool simulated = std::ranges::any_of(
          recording_.columns, [](const std::string& column) { return column.starts_with("speed:"); });
      if (simulated && !kind.starts_with("line_"))
        base::fail({source_.file}, "it has no one generator {} to read; choose one with --generator BUS:ID",
                   wanted.empty() ? "for this model" : wanted);
      return input;
    }
    if (kind != infer::input::voltage)
      return (kind == infer::input::speed_deviation ? "speed" : kind) + ':' + *generator;
    if (recording_.has("regulated_voltage:" + *generator)) return "regulated_voltage:" + *generator;
    std::string terminals = "voltage:" + generator->substr(0, generator->find(':'));
    base::warn(result_.warnings, {source_.file},
               "the voltage is read from '{}'; if the regulator measures elsewhere, say so with --column "
               "voltage=COLUMN",
               terminals);
    return terminals;
  }

  const ModelEntry& entry_;
  const base::Recording& source_;
  const base::Table& recording_;
  const ReplayOptions& options_;
  Replay& result_;
};

/// Gives where each run starts, and then the row count.
std::vector<std::size_t> check_times(const std::vector<Seconds>& time, const std::vector<double>& runs,
                                     Seconds sample_time, const base::Recording& recording,
                                     base::Warnings& warnings) {
  constexpr double most_samples = 1e9;
  const base::Location file{recording.file};
  std::vector<std::size_t> starts;
  std::vector<Seconds> steps;
  double samples = 0;
  for (std::size_t row = 0; row < time.size(); ++row) {
    if (!std::isfinite(time[row]))
      base::fail(recording.where(row),
                 "the time in row {} of the numbers is {}; correct it or remove the row", row + 1, time[row]);
    if (row == 0 || runs[row] != runs[row - 1]) {
      starts.push_back(row);
      continue;
    }
    if (time[row] <= time[row - 1])
      base::fail(recording.where(row),
                 "the time goes from {} to {} in row {} of the numbers, and must rise; sort the rows and "
                 "remove repeats",
                 time[row - 1], time[row], row + 1);
    samples += steps.emplace_back(time[row] - time[row - 1]) / sample_time;
  }
  if (samples > most_samples)
    base::fail(file, "it spans {:.3g} samples of the model, and {:g} is the most; give the time in seconds",
               samples, most_samples);
  starts.push_back(time.size());
  if (steps.empty()) return starts;
  std::ranges::sort(steps);
  const Seconds usual = steps[steps.size() / 2];
  if (steps.back() > 1.75 * std::max(usual, sample_time))
    base::warn(warnings, file, "it has a gap of {:.4g} s, across which the inputs are interpolated",
               steps.back());
  if (usual > 0.25)
    base::warn(warnings, file,
               "its rows are {:.4g} s apart, which is too slow for a rotor's swing; check that the time is "
               "in seconds",
               usual);
  return starts;
}

Replay replay_columns(const ModelEntry& entry, const base::Recording& source, const ReplayOptions& options) {
  const base::Table& recording = source.table;
  Replay result{.warnings = source.warnings};
  const Wiring wiring(entry, source, options, result);
  const std::vector<Seconds> time = wiring.read("time").first;
  std::vector<std::vector<double>> inputs;
  for (const std::string& input : entry.stabilizer.inputs) {
    auto [values, name] = wiring.read(input);
    inputs.push_back(std::move(values));
    result.sources.push_back(name);
  }
  const Seconds step = entry.stabilizer.sample_time;
  const auto starts = check_times(
      time, recording.has("scenario") ? recording.column("scenario") : std::vector<double>(time.size()), step,
      source, result.warnings);

  result.table.columns = recording.columns;
  if (recording.has("output")) {
    std::string kept = "recorded_output";
    while (recording.has(kept)) kept += '_';
    result.table.columns[recording.index_of("output")] = kept;
  }
  result.table.columns.emplace_back("output");

  const infer::Program program(entry.stabilizer);
  std::vector<float> now(inputs.size());
  for (std::size_t run = 0; run + 1 < starts.size(); ++run) {
    infer::Runner runner(program);
    float output = 0;
    double taken = 0;
    for (std::size_t row = starts[run]; row < starts[run + 1]; ++row) {
      constexpr double rounding = 1e-3;  // of a sample, in the recorded times
      const double here = (time[row] - time[starts[run]]) / step;
      result.resampled = result.resampled || std::abs(here - taken) > rounding;
      for (; taken <= here + rounding; ++taken, ++result.samples) {
        for (std::size_t i = 0; i < inputs.size(); ++i) {
          const double value = here - taken <= rounding
                                   ? inputs[i][row]
                                   : std::lerp(inputs[i][row], inputs[i][row - 1],
                                               (here - taken) * step / (time[row] - time[row - 1]));
          now[i] = std::abs(value) < 1e30 ? static_cast<float>(value) : NAN;
        }
        output = runner.step(now);
      }
      std::ranges::copy(recording.row(row), std::back_inserter(result.table.values));
      result.table.values.push_back(output);
    }
  }
  return result;
}

}  // namespace

Replay replay(const ModelEntry& entry, const base::Recording& source, const ReplayOptions& options) {
  if (needs_phasors(entry, source, options)) {
    base::Recording derived = base::phasors(source, base::choose_circuit(source, {}, {}));
    derived.warnings.insert(derived.warnings.begin(), source.warnings.begin(), source.warnings.end());
    return replay_columns(entry, derived, options);
  }
  return replay_columns(entry, source, options);
}

}  // namespace nnpss::deploy
