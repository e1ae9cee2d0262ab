#include "tune/structures.hpp"

#include <algorithm>
#include <cmath>

#include "tune/quiet_speed.hpp"

namespace nnpss::tune {

double Parameter::at(double fraction) const {
  const double value = logarithmic && bounds.low > 0
                           ? bounds.low * std::pow(bounds.high / bounds.low, fraction)
                           : bounds.at(fraction);
  return std::clamp(value, bounds.low, bounds.high);
}

double Parameter::fraction_of(double value) const {
  value = std::clamp(value, bounds.low, bounds.high);
  if (logarithmic && bounds.low > 0) return std::log(value / bounds.low) / std::log(bounds.high / bounds.low);
  return (value - bounds.low) / bounds.width();
}

infer::Stabilizer blank_stabilizer(const plant::Controller& controller) {
  const auto limit = static_cast<float>(controller.limit);
  return {.sample_time = controller.sample_time,
          .limits = {-limit, limit},
          .inputs = {infer::input::speed_deviation}};
}

infer::Stabilizer LeadLag::build(const plant::Controller& controller) const {
  infer::Stabilizer stabilizer = blank_stabilizer(controller);
  auto& nodes = stabilizer.nodes;
  nodes.push_back({"washout", stabilizer.inputs, infer::Filter{{0, gain * washout}, {1, washout}}});
  for (int stage = 1; stage <= stages; ++stage) {
    nodes.push_back({fmt::format("stage{}", stage), {nodes.back().name}, infer::Filter{{1, lead}, {1, lag}}});
  }
  return stabilizer;
}

std::vector<infer::Node> SpeedFilters::nodes() const {
  const infer::Filter high_pass{{0, washout}, {1, washout}};
  std::vector<infer::Node> all{{"washout", {infer::input::speed_deviation}, high_pass}};
  if (washes_twice) all.push_back({"second_washout", {"washout"}, high_pass});
  std::vector numerator{1.0};
  if (lead > 0) numerator.push_back(lead);
  all.push_back({"filtered", {all.back().name}, infer::Filter{numerator, {1, low_pass}}});
  return all;
}

Complex SpeedFilters::response(Hertz frequency, Seconds sample_time) const {
  const Complex s(0, 2 / sample_time * std::tan(pi * frequency * sample_time));
  const Complex high_pass = s * washout / (1.0 + s * washout);
  return (washes_twice ? high_pass * high_pass : high_pass) * (1.0 + s * lead) / (1.0 + s * low_pass);
}

// y = (sin(turn + phase) x[k] - sin(phase) x[k-1])/sin(turn), written on x[k] and its difference,
// which float32 holds far better than two large and opposite taps.
infer::Stabilizer TwoTap::build(const plant::Controller& controller) const {
  const Radians turn = to_angular(frequency) * controller.sample_time;
  const Complex own = filters ? filters->response(frequency, controller.sample_time) : 1;
  const Radians shift = to_radians(phase) - std::arg(own);
  const double on_change = gain / std::abs(own) * std::sin(shift) / std::sin(turn);
  const double on_value = gain / std::abs(own) * std::sin(turn + shift) / std::sin(turn) - on_change;
  infer::Stabilizer stabilizer = blank_stabilizer(controller);
  if (filters) stabilizer.nodes = filters->nodes();
  const std::string source = filters ? stabilizer.nodes.back().name : infer::input::speed_deviation;
  stabilizer.nodes.push_back({"change", {source}, infer::Difference{}});
  stabilizer.nodes.push_back(
      {"taps",
       {source, "change"},
       infer::Dense{{static_cast<float>(on_value), static_cast<float>(on_change)}, {0}}});
  return stabilizer;
}

std::pair<std::string, double> signal_of(const plant::Recipe& recipe) {
  if (recipe.signal.starts_with('-')) return {recipe.signal.substr(1), -1};
  return {recipe.signal.empty() || recipe.signal == "speed" ? infer::input::speed_deviation : recipe.signal,
          1};
}

Structure lead_lag_structure(const plant::Recipe& bounds, const plant::Controller& controller) {
  Structure structure{
      "cpss", {{"gain", bounds.gain, bounds.logarithmic}, {"washout_s", bounds.washout, bounds.logarithmic}}};
  for (int stage = 1; stage <= (bounds.separate_stages ? bounds.stages : 1); ++stage) {
    const std::string number = bounds.separate_stages ? std::to_string(stage) : "";
    structure.parameters.push_back({"lead" + number + "_s", bounds.lead, bounds.logarithmic});
    structure.parameters.push_back({"lag" + number + "_s", bounds.lag, bounds.logarithmic});
  }
  const std::size_t end_of_stages = structure.parameters.size();
  if (bounds.second_washout.high > 0)
    structure.parameters.push_back({"second_washout_s", bounds.second_washout, bounds.logarithmic});
  structure.build = [controller, stages = bounds.stages, signal = signal_of(bounds),
                     end_of_stages](const std::vector<double>& x) {
    infer::Stabilizer stabilizer = LeadLag{signal.second * x[0], x[1], x[2], x[3], stages}.build(controller);
    std::vector<infer::Node>& nodes = stabilizer.nodes;
    stabilizer.inputs = nodes[0].inputs = {signal.first};
    for (std::size_t i = 4; i < end_of_stages; i += 2)
      nodes[i / 2].operation = infer::Filter{{1, x[i]}, {1, x[i + 1]}};
    if (x.size() == end_of_stages) return stabilizer;
    nodes[1].inputs = {"second_washout"};
    nodes.insert(nodes.begin() + 1,
                 {"second_washout", {"washout"}, infer::Filter{{0, x.back()}, {1, x.back()}}});
    return stabilizer;
  };
  return structure;
}

namespace {

/// The PSS2B has two washouts of its own.
plant::Recipe with_one_washout(plant::Recipe bounds) {
  bounds.second_washout = {};
  return bounds;
}

/// Puts the integral of accelerating power in the place of a lead-lag's washed-out speed.
infer::Stabilizer as_pss2b(infer::Stabilizer stabilizer, PerUnit gain, Seconds time, Seconds inertia,
                           Seconds ramp) {
  using namespace infer;
  const Filter washout{{0, time}, {1, time}};
  std::vector<Node>& nodes = stabilizer.nodes;
  nodes[0] = {"accelerating", {"mechanical", "power"}, Dense{{1, -1}, {0}}};
  nodes[1].inputs = {"accelerating"};
  for (double& coefficient : std::get<Filter>(nodes[1].operation).numerator) coefficient *= gain;
  nodes.insert(nodes.begin(), {{"speed_washout", {input::speed_deviation}, washout},
                               {"speed", {"speed_washout"}, washout},
                               {"power_washout", {input::active_power}, washout},
                               {"power", {"power_washout"}, Filter{{time / (2 * inertia)}, {1, time}}},
                               {"sum", {"speed", "power"}, Dense{{1, 1}, {0}}},
                               {"mechanical", {"sum"}, ramp_tracker(ramp)}});
  stabilizer.inputs = {input::speed_deviation, input::active_power};
  return stabilizer;
}

}  // namespace

Structure pss2b_structure(const plant::Recipe& bounds, const plant::Controller& controller, Seconds inertia) {
  Structure structure = lead_lag_structure(with_one_washout(bounds), controller);
  structure.kind = "pss2b";
  structure.build = [inertia, lead_lag = structure.build](const std::vector<double>& x) {
    return as_pss2b(lead_lag(x), x[0], x[1], inertia, 0.1);
  };
  return structure;
}

Structure free_pss2b_structure(const plant::Recipe& bounds, const plant::Controller& controller,
                               Seconds inertia) {
  Structure structure = lead_lag_structure(with_one_washout(bounds), controller);
  structure.kind = "pss2b";
  structure.parameters.insert(
      structure.parameters.end(),
      {{"power_share", {0.02, 3}, true}, {"ramp_s", {controller.sample_time / 2, 2}, true}});
  structure.build = [inertia, lead_lag = structure.build](const std::vector<double>& x) {
    return as_pss2b(lead_lag({x.begin(), x.end() - 2}), x[0], x[1], inertia / x.end()[-2], x.back());
  };
  return structure;
}

Structure two_tap_structure(Interval gain, Interval phase, Hertz frequency,
                            const plant::Controller& controller, const std::optional<SpeedFilters>& filters) {
  return {"two-tap",
          {{"gain", gain, true}, {"phase_deg", phase}, {"frequency_hz", {frequency, frequency}}},
          [controller, filters](const std::vector<double>& x) {
            return TwoTap{x[0], x[1], x[2], filters}.build(controller);
          }};
}

Structure filtered_two_tap_structure(Interval gain, Interval phase, Hertz frequency,
                                     const plant::Controller& controller) {
  Structure structure = two_tap_structure(gain, phase, frequency, controller);
  structure.parameters.push_back({"washout_s", {1, 20}, true});
  structure.parameters.push_back(
      {"low_pass_s", {controller.sample_time / 10, std::max(0.1, controller.sample_time)}, true});
  structure.parameters.push_back(
      {"lead_s", {controller.sample_time / 10, std::max(0.2, controller.sample_time)}, true});
  structure.build = [controller](const std::vector<double>& x) {
    return TwoTap{x[0], x[1], x[2], SpeedFilters{x[3], x[4], true, x[5]}}.build(controller);
  };
  return structure;
}

}  // namespace nnpss::tune
