#include "tune/structures.hpp"

#include <algorithm>
#include <cmath>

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

// y = (sin(turn + phase) x[k] - sin(phase) x[k-1])/sin(turn), written on x[k] and its difference,
// which float32 holds far better than two large and opposite taps.
infer::Stabilizer TwoTap::build(const plant::Controller& controller) const {
  const Radians turn = to_angular(frequency) * controller.sample_time;
  const Radians shift = to_radians(phase);
  const double on_change = gain * std::sin(shift) / std::sin(turn);
  const double on_value = gain * std::sin(turn + shift) / std::sin(turn) - on_change;
  infer::Stabilizer stabilizer = blank_stabilizer(controller);
  stabilizer.nodes = {{"change", stabilizer.inputs, infer::Difference{}},
                      {"taps",
                       {infer::input::speed_deviation, "change"},
                       infer::Dense{{static_cast<float>(on_value), static_cast<float>(on_change)}, {0}}}};
  return stabilizer;
}

Structure lead_lag_structure(const plant::TuningBounds& bounds, const plant::Controller& controller) {
  return {"cpss",
          {{"gain", bounds.gain, true},
           {"washout_s", bounds.washout, true},
           {"lead_s", bounds.lead, true},
           {"lag_s", bounds.lag, true}},
          [controller, stages = bounds.stages](const std::vector<double>& x) {
            return LeadLag{x[0], x[1], x[2], x[3], stages}.build(controller);
          }};
}

Structure two_tap_structure(Interval gain, Interval phase, Hertz frequency,
                            const plant::Controller& controller) {
  return {"two-tap",
          {{"gain", gain, true}, {"phase_deg", phase}, {"frequency_hz", {frequency, frequency}}},
          [controller](const std::vector<double>& x) {
            return TwoTap{x[0], x[1], x[2]}.build(controller);
          }};
}

}  // namespace nnpss::tune
