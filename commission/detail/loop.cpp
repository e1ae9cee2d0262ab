#include "commission/detail/loop.hpp"

#include <algorithm>

#include "plant/analysis/running_loop.hpp"

namespace nnpss::commission::detail {
namespace {

using plant::Index;
using plant::LinearPlant;

/// What holding a sample does to a sine.
Complex hold_response(Hertz frequency, Seconds sample_time) {
  const Radians half_turn = pi * frequency * sample_time;
  return std::polar(std::sin(half_turn) / half_turn, -half_turn);
}

plant::LinearStabilizers linearised(const Rig& rig, const LinearPlant& linear) {
  const plant::Placements stabilizers = rig.placements(Switch::on);
  if (!rig.is_linear()) {
    const plant::RunningExperiment experiment{.noise = linear.system->controller.guarded_noise(),
                                              .lead_in = rig.problem.lead_in(),
                                              .seed = rig.seed};
    // A loop that cannot hold its operating point is unstable at rest too.
    if (auto in_service = plant::linearise_in_service(linear, stabilizers, experiment)) return *in_service;
  }
  return plant::LinearStabilizers(linear, stabilizers, true);
}

/// A continuous stabilizer from its machine's speed alone, by differences of its own equations.
plant::StateSpace device_from_speed(const plant::System& system, std::size_t unit) {
  constexpr double nudge = 1e-7;
  std::vector<std::size_t> states;
  for (const plant::StateInfo& state : system.states) {
    if (state.unit == unit && state.name.starts_with("stabilizer.")) states.push_back(state.index);
  }
  const auto order = std::ssize(states);
  const auto rates_and_output = [&](Index nudged, double size) {
    plant::Variables<double> variables = system.rest;
    std::vector<double> x = system.rest_state;
    std::vector<double> rate(x.size());
    (nudged < order ? x[states[nudged]] : variables.signals[unit].speed) += size;
    system.equations.rates(x.data(), variables, rate.data());
    Eigen::VectorXd found(order + 1);
    for (Index i = 0; i < order; ++i) found[i] = rate[states[i]];
    found[order] = variables.signals[unit].stabilizer;
    return found;
  };
  plant::Matrix all(order + 1, order + 1);
  for (Index i = 0; i <= order; ++i)
    all.col(i) = (rates_and_output(i, nudge) - rates_and_output(i, -nudge)) / (2 * nudge);
  return {all.topLeftCorner(order, order), all.topRightCorner(order, 1), all.bottomLeftCorner(1, order),
          all.bottomRightCorner(1, 1)};
}

}  // namespace

Loop::Loop(const Rig& rig, plant::Settings settings)
    : rig_(&rig),
      settings_(std::move(settings)),
      system_(rig.case_at(settings_, Switch::off)),
      plant_(system_),
      unit_(system_.find_unit(rig.site)),
      models_(linearised(rig, plant_)) {}

plant::ClosedLoop Loop::closed(double gain) const {
  const plant::LoopOptions options{.with_signals = true};
  if (rig_->model) {
    plant::LinearStabilizers scaled = models_;
    scaled.models.back().c *= gain;
    scaled.models.back().d *= gain;
    return plant::close_loop(plant_, scaled, options);
  }
  if (gain == 0) return plant::close_loop(plant_, models_, options);
  plant::Settings settings = settings_;
  std::ranges::copy(rig_->with_gain(gain), std::back_inserter(settings));
  const plant::System with_device(rig_->case_at(settings, Switch::on));
  return plant::close_loop(LinearPlant(with_device), models_, options);
}

double Loop::least_damping(double gain) const {
  const plant::ClosedLoop loop = closed(gain);
  return plant_.least_damping(loop.eigenvalues(), loop.sample_time);
}

Complex Loop::to_speed(const plant::ClosedLoop& loop, Hertz frequency) const {
  return loop.transfer(LinearPlant::input(unit_, plant::PlantInput::stabilizer),
                       LinearPlant::output(unit_, plant::PlantOutput::speed), {0, to_angular(frequency)});
}

/// Closing a loop of gain L divides every response to its input by 1 - L.
std::vector<Complex> Loop::open_loop_gain(const std::vector<Hertz>& frequencies) const {
  const plant::ClosedLoop open = closed(0);
  const plant::ClosedLoop shut = closed(1);
  std::vector<Complex> gains;
  for (const Hertz frequency : frequencies)
    gains.push_back(1.0 - to_speed(open, frequency) / to_speed(shut, frequency));
  return gains;
}

Complex Loop::of_model(plant::Measurement input, Hertz frequency) const {
  const std::vector<plant::Probe>& probes = models_.sensors.back().probes();
  const auto found = std::ranges::find_if(
      probes, [&](const plant::Probe& own) { return own.kind == input && own.unit == unit_; });
  if (found == probes.end()) return 0;
  const plant::StateSpace& sampled = models_.models.back();
  return hold_response(frequency, sampled.sample_time) *
         sampled.transfer(found - probes.begin(), 0, {0, to_angular(frequency)});
}

Complex Loop::response_to_swing(Hertz frequency) const {
  if (!rig_->model) return open_loop_gain({frequency})[0] / to_speed(closed(0), frequency);
  const Complex power_by_speed(
      0, -2 * system_.equations.units[unit_].rotor.device.inertia * to_angular(frequency));
  return of_model(plant::Measurement::speed_deviation, frequency) +
         power_by_speed * of_model(plant::Measurement::active_power, frequency);
}

Complex Loop::response_to_speed(Hertz frequency) const {
  if (rig_->model) return of_model(plant::Measurement::speed_deviation, frequency);
  return device_from_speed(plant::System(rig_->case_at(settings_, Switch::on)), unit_)
      .transfer(0, 0, {0, to_angular(frequency)});
}

Injection inject(const Rig& rig, const plant::Settings& settings, Switch state, Order order,
                 PerUnit amplitude, Hertz frequency) {
  constexpr Seconds settling = 15;
  const Seconds window = std::max(std::ceil(10 * frequency), 4.0) / frequency;
  const Run change =
      rig.response({settings, {rig.sine(order, amplitude, frequency)}, settling + window}, state);
  if (change.is_lost) return {.is_lost = true};
  // Hann's window keeps what is left of the start out of the result.
  const auto over_sine = [&](Run::Signal signal) {
    Complex sum;
    double weights = 0;
    for (std::size_t k = 0; k < change.time.size(); ++k) {
      if (change.time[k] < settling) continue;
      const double weight = std::pow(std::sin(pi * (change.time[k] - settling) / window), 2);
      sum += weight * (change.*signal)[k] * std::polar(1.0, -to_angular(frequency) * change.time[k]);
      weights += weight;
    }
    return Complex(0, 2) * sum / (weights * amplitude);
  };
  const Complex hold = rig.model ? hold_response(frequency, rig.model->program->source().sample_time) : 1;
  return {hold * over_sine(&Run::output), over_sine(&Run::active_power)};
}

}  // namespace nnpss::commission::detail
