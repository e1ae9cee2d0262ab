#include "deploy/description.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "base/overloaded.hpp"
#include "base/text.hpp"

namespace nnpss::deploy {
namespace {

thread_local Cost counted;

/// A scalar that only counts what is done to it.
struct Tally {
  Tally() = default;
  explicit Tally(float /*value*/) {}

  static Tally noting(std::size_t& count) {
    ++count;
    return {};
  }

  friend Tally operator+(Tally, Tally) { return {}; }
  friend Tally operator-(Tally, Tally) { return {}; }
  friend Tally operator*(Tally, Tally) { return noting(counted.multiplications); }
  friend Tally operator/(Tally, Tally) { return noting(counted.multiplications); }
  friend Tally sqrt(Tally) { return noting(counted.functions); }
  friend Tally exp(Tally) { return noting(counted.functions); }
  friend Tally log(Tally) { return noting(counted.functions); }
  friend bool operator<(Tally, Tally) { return false; }
  friend bool operator>(Tally, Tally) { return false; }
  Tally& operator+=(Tally /*other*/) { return *this; }
};

}  // namespace

std::string meaning_of(const std::string& input) {
  static const std::map<std::string, std::string, std::less<>> meanings{
      {"speed_deviation", "the speed less its nominal value, pu"},
      {"speed", "the speed less its nominal value, pu"},
      {"active_power", "where the regulator measures, pu on the machine's rating"},
      {"reactive_power", "where the regulator measures, pu on the machine's rating"},
      {"voltage", "that the regulator regulates, pu"},
      {"reactance", "the grid's, as estimated, pu on the machine's rating"},
      {"line_power", "into the line, pu on the system's base"},
      {"line_current", "in the line, pu on the system's base"}};
  const auto found = meanings.find(base::split(input, ':')[0]);
  return found == meanings.end() ? "pu" : found->second;
}

double usual_value(const ModelEntry& entry, const std::string& input) {
  const double usual = input.starts_with("speed")     ? 0
                       : input.starts_with("voltage") ? 1
                       : input.starts_with("active")  ? 0.8
                                                      : 0.1;
  const auto constant = [&](const std::string& name) {
    const auto found = std::ranges::find(entry.constants, name, &NamedValues::value_type::first);
    return found == entry.constants.end() ? usual : std::clamp(found->second, -10.0, 10.0);
  };
  return std::round(500 * (constant("least_" + input) + constant("greatest_" + input))) / 1000;
}

std::vector<std::pair<std::string, std::string>> facts_about(const Subject& subject) {
  const auto& [entry, origin, checksum, name] = subject;
  const infer::Stabilizer& stabilizer = entry.stabilizer;
  std::vector<std::pair<std::string, std::string>> facts;
  const auto add = [&](const std::string& label, const std::vector<std::string>& lines) {
    for (const std::string& line : lines) {
      if (!line.empty()) facts.emplace_back(&line == lines.data() ? label : "", line);
    }
  };
  const auto each = [](const auto& items, const auto& text_of) {
    std::vector<std::string> lines;
    for (const auto& item : items) lines.push_back(text_of(item));
    return lines;
  };
  add("Kind", {entry.kind});
  if (entry.generator) add("Generator", {fmt::format("{}:{}", entry.generator->bus, entry.generator->id)});
  add("Inputs",
      each(stabilizer.inputs, [](const std::string& input) { return input + ": " + meaning_of(input); }));
  add("Sample time", {fmt::format("{} s", stabilizer.sample_time)});
  add("Limits", {fmt::format("{} to {} pu, added to the voltage regulator's error", stabilizer.limits.min,
                             stabilizer.limits.max)});
  add("Constants", each(entry.constants, [](const auto& constant) {
        return fmt::format("{} {:.6g}", constant.first, constant.second);
      }));
  add("Case", {origin.case_name});
  add("Trained range", origin.range.empty() ? std::vector<std::string>{"none is recorded"}
                                            : each(origin.range, [](const auto& axis) {
                                                return fmt::format("{} {} to {}", axis.first, axis.second.low,
                                                                   axis.second.high);
                                              }));
  add("Made by", {origin.command, origin.program});
  add("Checksum", {checksum.empty() ? "" : checksum + " (SHA-256 of the model file)"});
  return facts;
}

base::Warnings warnings_about(const Model& model) {
  const auto lacks_lead_in = [](const ModelEntry& entry) {
    const auto found = std::ranges::find(entry.constants, "lead_in_s", &NamedValues::value_type::first);
    return entry.kind == "policy" && (found == entry.constants.end() || found->second <= 0);
  };
  if (std::ranges::none_of(model.entries, lacks_lead_in)) return {};
  return {
      "this policy was trained without a lead-in, so after a few seconds of sensor noise it may damp worse "
      "than "
      "its own lead-lag; check it with 'nnpss verify', or train it again with 'nnpss study'"};
}

Cost cost_of(const infer::Program::Instruction& instruction) {
  counted = {.states = instruction.state_count};
  std::vector<Tally> in(instruction.inputs.size());
  std::vector<Tally> state(instruction.state_count);
  std::vector<Tally> out(instruction.output_count);
  std::visit([&](const auto& op) { op.template step<Tally>(in, state, out); }, instruction.operation);
  if (std::holds_alternative<infer::Store>(instruction.operation))
    counted.states = 0;  // they are its Recall's
  counted.parameters = std::visit(
      base::Overloaded{
          [](const infer::Dense& dense) { return dense.weights.size() + dense.bias.size(); },
          [](const infer::Filter& filter) { return filter.numerator.size() + filter.denominator.size(); },
          [](const infer::Fir& fir) { return fir.taps.size(); },
          [](const infer::Fuzzy& fuzzy) { return fuzzy.rules.size(); },
          [](const infer::Clamp&) { return std::size_t{2}; }, [](const auto&) { return std::size_t{0}; }},
      instruction.operation);
  return counted;
}

}  // namespace nnpss::deploy
