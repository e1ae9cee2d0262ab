#include "deploy/dyr_export.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <span>
#include <utility>

#include "base/text.hpp"

namespace nnpss::deploy {
namespace {

using infer::Filter;

constexpr double unlimited = 999;

const std::map<std::string, int> input_codes{
    {infer::input::speed_deviation, 1}, {infer::input::active_power, 3}, {infer::input::voltage, 5}};

std::string record(const Target& target, std::string_view model, std::string_view codes,
                   const std::vector<double>& constants) {
  // ANDES takes the quotes for a part of the ID.
  const bool is_plain = !target.id.empty() &&
                        std::ranges::all_of(target.id, [](unsigned char c) { return std::isalnum(c) != 0; });
  std::string text =
      fmt::format("{:>6} '{}' {} {}", target.bus, model, is_plain ? target.id : "'" + target.id + "'", codes);
  for (std::size_t i = 0; i < constants.size(); ++i)
    text += fmt::format("{}{:>15.8G}", i % 5 == 0 ? "\n   " : "", constants[i]);
  return text + " /\n";
}

/// gain (s washout/(1 + s washout)) times lead-lags, if the nodes are a chain of such filters.
struct Chain {
  double gain = 1;
  std::vector<double> washouts;
  std::vector<std::pair<double, double>> stages;

  bool add(const infer::Node& node, const std::string& before) {
    const auto* filter = std::get_if<Filter>(&node.operation);
    if (filter == nullptr || filter->order() != 1 || node.inputs != std::vector{before}) return false;
    const double lag = filter->denominator[1] / filter->denominator[0];
    const double rise = filter->numerator.size() > 1 ? filter->numerator[1] / filter->denominator[0] : 0;
    const double at_rest = filter->numerator[0] / filter->denominator[0];
    gain *= at_rest == 0 ? rise / lag : at_rest;
    if (at_rest == 0) washouts.push_back(lag);
    if (at_rest != 0) stages.emplace_back(rise / at_rest, lag);
    return true;
  }

  static std::optional<Chain> of(std::span<const infer::Node> nodes, std::string before) {
    Chain chain;
    for (const infer::Node& node : nodes) {
      if (!chain.add(node, std::exchange(before, node.name))) return std::nullopt;
    }
    return chain;
  }
};

std::optional<std::string> as_ieeest(const Target& target, const infer::Stabilizer& stabilizer) {
  if (stabilizer.inputs.size() != 1 || !input_codes.contains(stabilizer.inputs[0])) return std::nullopt;
  auto chain = Chain::of(stabilizer.nodes, stabilizer.inputs[0]);
  if (!chain || chain->washouts.size() != 1 || chain->stages.size() > 4) return std::nullopt;
  // A third and a fourth stage go into the record's filter, with the sum and the product of their lags.
  auto& s = chain->stages;
  s.resize(4);
  return record(target, "IEEEST", fmt::format("{} 0", input_codes.at(stabilizer.inputs[0])),
                {s[2].second + s[3].second, s[2].second * s[3].second, 0, 0, s[2].first + s[3].first,
                 s[2].first * s[3].first, s[0].first, s[0].second, s[1].first, s[1].second,
                 chain->washouts[0], chain->washouts[0], chain->gain, base::shortest(stabilizer.limits.max),
                 base::shortest(stabilizer.limits.min), 0, 0});
}

/// IEEEST has one washout, so a lead-lag with two goes into a PSS2B whose second input has no gain. With m
/// and n at 0 that has no ramp tracker.
std::optional<std::string> as_single_input_pss2b(const Target& target, const infer::Stabilizer& stabilizer) {
  if (stabilizer.inputs.size() != 1 || !input_codes.contains(stabilizer.inputs[0])) return std::nullopt;
  auto chain = Chain::of(stabilizer.nodes, stabilizer.inputs[0]);
  if (!chain || chain->washouts.size() != 2 || chain->stages.size() > 3) return std::nullopt;
  auto& s = chain->stages;
  s.resize(3);
  const std::vector<double>& washouts = chain->washouts;
  return record(target, "PSS2B", fmt::format("{} 0 3 0 0 0", input_codes.at(stabilizer.inputs[0])),
                {washouts[0],
                 washouts[1],
                 0,
                 washouts[0],
                 0,
                 washouts[0],
                 0,
                 0,
                 0,
                 0.1,
                 chain->gain,
                 s[0].first,
                 s[0].second,
                 s[1].first,
                 s[1].second,
                 s[2].first,
                 s[2].second,
                 unlimited,
                 -unlimited,
                 unlimited,
                 -unlimited,
                 base::shortest(stabilizer.limits.max),
                 base::shortest(stabilizer.limits.min)});
}

/// The 19 numbers of a symmetric band of a PSS4B, from a washout, a lag and a lead-lag.
std::optional<std::vector<double>> as_band(std::span<const infer::Node> nodes, const std::string& input) {
  auto chain = Chain::of(nodes, input);
  if (!chain || chain->washouts.size() != 1 || chain->stages[0].first != 0) return std::nullopt;
  chain->stages.resize(2);
  const double centre = chain->washouts[0];
  const double spread = chain->stages[0].second / centre;
  if (spread < 1.01) return std::nullopt;
  const double branch_gain = (spread * spread + spread) / std::pow(spread - 1, 2);
  const auto [lead, lag] = chain->stages[1];
  return std::vector<double>{branch_gain,
                             1,
                             centre / spread,
                             centre,
                             lead,
                             lag,
                             0,
                             0,
                             branch_gain,
                             1,
                             centre,
                             centre * spread,
                             lead,
                             lag,
                             0,
                             0,
                             chain->gain / (1 + spread),
                             unlimited,
                             -unlimited};
}

/// The layout that `tune --structure pss4b` writes: a node for the speed, three for the power, the bands and
/// their sum.
std::optional<std::string> as_pss4b(const Target& target, const infer::Stabilizer& stabilizer) {
  const std::span<const infer::Node> nodes = stabilizer.nodes;
  if (nodes.size() != 14 || nodes[0].inputs != std::vector<std::string>{infer::input::speed_deviation})
    return std::nullopt;
  const auto* speed = std::get_if<Filter>(&nodes[0].operation);
  const auto power = Chain::of(nodes.subspan(1, 3), infer::input::active_power);
  const auto* sum = std::get_if<infer::Dense>(&nodes[13].operation);
  if (speed == nullptr || speed->numerator.size() != 2 || speed->numerator[0] != 1 || speed->order() != 2 ||
      speed->denominator[0] != 1)
    return std::nullopt;
  if (!power || power->washouts.size() != 1 || power->gain >= 0 || power->stages[0].first != 0 ||
      power->stages[1].first != 0)
    return std::nullopt;
  if (sum == nullptr || sum->weights != std::vector(3, 1.0F) || sum->bias != std::vector{0.0F} ||
      sum->activation != infer::Activation::linear ||
      nodes[13].inputs != std::vector{nodes[6].name, nodes[9].name, nodes[12].name})
    return std::nullopt;

  const double washout = power->washouts[0];
  const double lag = power->stages[0].second;
  std::vector<double> constants{0,
                                speed->numerator[1],
                                speed->denominator[2],
                                speed->denominator[1],
                                0,
                                0,
                                0,
                                0,
                                power->stages[1].second,
                                washout * lag,
                                washout + lag,
                                -1 / (power->gain * washout),
                                0,
                                0,
                                0,
                                0};
  for (const auto& band :
       {as_band(nodes.subspan(4, 3), nodes[0].name), as_band(nodes.subspan(7, 3), nodes[0].name),
        as_band(nodes.subspan(10, 3), nodes[3].name)}) {
    if (!band) return std::nullopt;
    constants.insert(constants.end(), band->begin(), band->end());
  }
  constants.insert(constants.end(),
                   {base::shortest(stabilizer.limits.max), base::shortest(stabilizer.limits.min)});
  return record(target, "PSS4B", "", constants);
}

/// The layout that `tune --structure pss2b` writes: two nodes for each input, a sum, the ramp tracker, a
/// difference and the stages.
std::optional<std::string> as_pss2b(const Target& target, const infer::Stabilizer& stabilizer) {
  const std::span<const infer::Node> nodes = stabilizer.nodes;
  if (nodes.size() < 8 || nodes.size() > 10) return std::nullopt;
  const auto speed = Chain::of(nodes.first(2), infer::input::speed_deviation);
  const auto power = Chain::of(nodes.subspan(2, 2), infer::input::active_power);
  auto output = Chain::of(nodes.subspan(7), nodes[6].name);
  const auto mixes = [&](std::size_t i, std::size_t first, float sign) {
    const auto* dense = std::get_if<infer::Dense>(&nodes[i].operation);
    return dense != nullptr && dense->weights == std::vector{1.0F, sign} &&
           dense->bias == std::vector{0.0F} && dense->activation == infer::Activation::linear &&
           nodes[i].inputs == std::vector{nodes[first].name, nodes[3].name};
  };
  const auto* ramp = std::get_if<Filter>(&nodes[5].operation);
  if (!speed || !power || !output || ramp == nullptr || !mixes(4, 1, 1) || !mixes(6, 5, -1) ||
      nodes[5].inputs != std::vector{nodes[4].name})
    return std::nullopt;
  if (speed->washouts.size() != 2 || speed->gain != 1 || power->washouts.size() != 1 ||
      power->stages[0].first != 0 || !output->washouts.empty())
    return std::nullopt;
  const auto poles = static_cast<double>(ramp->order());
  if (ramp->numerator.size() != 2 || ramp->numerator[0] != 1 || ramp->denominator[0] != 1)
    return std::nullopt;
  const double lag = ramp->denominator[1] / poles;
  if (std::abs(ramp->denominator.back() / std::pow(lag, poles) - 1) > 1e-9) return std::nullopt;
  auto& s = output->stages;
  s.resize(3);
  return record(target, "PSS2B", fmt::format("1 0 3 0 {} 1", poles),
                {speed->washouts[0],
                 speed->washouts[1],
                 0,
                 power->washouts[0],
                 0,
                 power->stages[0].second,
                 power->gain,
                 1,
                 ramp->numerator[1],
                 lag,
                 output->gain,
                 s[0].first,
                 s[0].second,
                 s[1].first,
                 s[1].second,
                 s[2].first,
                 s[2].second,
                 unlimited,
                 -unlimited,
                 unlimited,
                 -unlimited,
                 base::shortest(stabilizer.limits.max),
                 base::shortest(stabilizer.limits.min)});
}

/// Of the filters' poles, which in these records are all real and equal within a filter, but for a PSS4B's
/// transducer.
Seconds shortest_lag(const infer::Stabilizer& stabilizer) {
  Seconds shortest = HUGE_VAL;
  for (const infer::Node& node : stabilizer.nodes) {
    const auto* const filter = std::get_if<Filter>(&node.operation);
    if (filter == nullptr || filter->order() == 0) continue;
    shortest = std::min(shortest, std::pow(filter->denominator.back() / filter->denominator[0],
                                           1 / static_cast<double>(filter->order())));
  }
  return shortest;
}

/// What other programs are known to make of a record. It is empty if they take it as it is meant.
std::string caveat_for(const infer::Stabilizer& stabilizer, const std::string& text) {
  constexpr Seconds half_cycle = 1.0 / 120;
  std::vector<std::string> caveats;
  if (const Seconds lag = shortest_lag(stabilizer); lag < half_cycle) {
    caveats.push_back(
        fmt::format("it has a lag of {:.3g} s, under the usual step of half a cycle, which PowerWorld "
                    "lengthens and which can make a fixed step unstable; "
                    "simulate it with a step of {:.3g} s at most",
                    lag, lag / 2));
  }
  constexpr std::size_t washout_and_two_stages = 3;
  if (text.find("'IEEEST'") != std::string::npos && stabilizer.nodes.size() > washout_and_two_stages) {
    caveats.emplace_back(
        "its stages beyond the second are in the IEEEST's filter, with their lags in A1 and A2 as public "
        "records have them. ANDES drops the leads "
        "A5 and A6 unless A4 is set; for ANDES, tune two stages, or move the lags of four to A3 and A4");
  }
  return base::join(caveats, ". Also, ");
}

}  // namespace

ExportedFile export_dyr(const Model& model, const std::string& name) {
  // The user's own file may lack its last line end.
  ExportedFile file{name + ".dyr", "\n"};
  for (const ModelEntry& entry : model.entries) {
    if (!entry.generator || entry.generator->id == "SVC" ||
        entry.generator->id.find_first_of("'\n") != std::string::npos) {
      base::fail(
          "a DYR stabilizer belongs to a generator, and this model names none; export it as c instead");
    }
    std::optional<std::string> text;
    for (const auto as_record : {as_ieeest, as_single_input_pss2b, as_pss2b, as_pss4b}) {
      if (!text) text = as_record(*entry.generator, entry.stabilizer);
    }
    if (!text) {
      base::fail(
          "DYR cannot express this {}: IEEEST holds one washout and up to four lead-lags on a local signal, "
          "PSS2B two washouts or its own layout with up to three, and PSS4B its own layout; export it as c "
          "instead",
          entry.kind);
    }
    file.content += *text;
    if (const std::string caveat = caveat_for(entry.stabilizer, *text);
        !caveat.empty() && file.warning.empty())
      file.warning = fmt::format("the record of generator {}:{} needs care: {}", entry.generator->bus,
                                 entry.generator->id, caveat);
  }
  return file;
}

}  // namespace nnpss::deploy
