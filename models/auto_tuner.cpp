#include "models/auto_tuner.hpp"

#include <algorithm>
#include <cmath>

namespace nnpss::models {
namespace {

/// Both logarithms share one scale, so that an error in either weighs the same in their product,
/// which is what the damping depends on.
Scaling logarithm_of(Interval range) { return {std::log(range.low * range.high) / 2, 1}; }

infer::Clamp clamp_to(Interval range) {
  return {static_cast<float>(range.low), static_cast<float>(range.high)};
}

}  // namespace

double AutoTuner::feature(PerUnit grid_reactance) const {
  return Scaling::of(reactance.low, reactance.high)
      .scaled(std::clamp(grid_reactance, reactance.low, reactance.high));
}

std::array<double, 2> AutoTuner::targets(PerUnit best_gain, Seconds best_lead) const {
  return {logarithm_of(gain).scaled(std::log(best_gain)), logarithm_of(lead).scaled(std::log(best_lead))};
}

std::array<double, 2> AutoTuner::constants(double first, double second) const {
  return {std::exp(logarithm_of(gain).restored(first)), std::exp(logarithm_of(lead).restored(second))};
}

infer::Stabilizer AutoTuner::build(infer::Stabilizer blank, const Layers& network) const {
  using namespace infer;
  const Scaling scaling = Scaling::of(reactance.low, reactance.high);
  blank.inputs = {input::speed_deviation, input::reactance};
  std::vector<Node>& nodes = blank.nodes;
  nodes = {{"estimate", {input::reactance}, clamp_to(reactance)},
           {"smoothed", {"estimate"}, Filter{{1}, {1, smoothing}}},
           {"feature", {"smoothed"}, affine({{1 / scaling.reach, scaling.scaled(0)}})}};
  append_network(network, nodes);
  nodes.push_back({"logarithms",
                   {"network"},
                   affine({{1, 0, logarithm_of(gain).centre}, {0, 1, logarithm_of(lead).centre}})});
  nodes.push_back({"constants", {"logarithms"}, Exponential{}});

  // The constants multiply the outputs of fixed filters, so changing them moves nothing at rest:
  // (1 + s lead)/(1 + s lag) = 1 + (lead - lag) s/(1 + s lag).
  nodes.push_back({"net_lead", {"constants[1]"}, affine({{1, -lag}})});
  nodes.push_back({"washout", {input::speed_deviation}, Filter{{0, washout}, {1, washout}}});
  for (int stage = 1; stage <= stages; ++stage) {
    const std::string before = nodes.back().name;
    const std::string slope = fmt::format("slope{}", stage);
    const std::string advance = fmt::format("advance{}", stage);
    nodes.push_back({slope, {before}, Filter{{0, 1}, {1, lag}}});
    nodes.push_back({advance, {slope, "net_lead"}, Product{}});
    nodes.push_back({fmt::format("stage{}", stage), {before, advance}, affine({{1, 1, 0}})});
  }
  nodes.push_back({"output", {nodes.back().name, "constants[0]"}, Product{}});
  return blank;
}

}  // namespace nnpss::models
