#include "evaluate/trial.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "plant/dynamics/simulate.hpp"

namespace nnpss::evaluate {
namespace {

/// Against an infinite source, or with nothing to swing against, the reference is nominal speed.
PerUnit centre_speed(const plant::System& system, const plant::Snapshot& now) {
  double momentum = 0;
  double inertia = 0;
  for (std::size_t unit = 0; unit < system.unit_count(); ++unit) {
    if (!now.dynamics.equations.units[unit].online) continue;
    momentum += system.inertia_of(unit) * now.signals()[unit].speed;
    inertia += system.inertia_of(unit);
  }
  return inertia > 0 ? momentum / inertia : 0;
}

}  // namespace

Trial::Trial(const Problem& problem, plant::Scenario scenario)
    : scenario_(std::move(scenario)),
      system_(problem.data.with(scenario_.settings)),
      unit_(system_.find_unit(problem.generator)),
      duration_(problem.data.plan.duration),
      settling_band_(problem.data.plan.settling_band) {}

Outcome Trial::run(const plant::Placements& stabilizers, RunLength length) const {
  constexpr Seconds quiet_spell = 1;
  constexpr double quiet_share = 0.2;  // of the settling band
  const auto [first, last] = std::ranges::minmax_element(scenario_.events, {}, &plant::Event::time);
  const plant::SimulationOptions options{
      .until = first->time + (length == RunLength::extended ? std::max(2 * duration_, 20.0) : duration_),
      .output_step = std::clamp(system_.controller.sample_time, 0.001, 0.01),
      .events = scenario_.events,
      .stabilizers = stabilizers,
      .stop_on_lost_synchronism = true,
      .seed = base::Seed(scenario_.noise_seed.value_or(1))};
  const bool floats = system_.unit_count() > 1 && !system_.has_infinite_source();

  Outcome outcome;
  Trace& trace = outcome.trace;
  PerUnit peak = 0;
  Seconds last_stir = last->time;
  const auto summary = plant::simulate(system_, options, [&](const plant::Snapshot& now) {
    const PerUnit centre = floats ? centre_speed(system_, now) : 0;
    PerUnit swing = 0;
    for (std::size_t unit = 0; unit < system_.unit_count(); ++unit) {
      if (now.dynamics.equations.units[unit].online) swing += std::abs(now.signals()[unit].speed - centre);
    }
    const plant::Signals<double>& own = now.signals()[unit_];
    trace.time.push_back(now.time);
    trace.swing.push_back(swing);
    trace.speed.push_back(own.speed - centre);
    trace.voltage.push_back(own.voltage);
    trace.output.push_back(own.stabilizer);
    peak = std::max(peak, swing);
    if (swing > quiet_share * settling_band_ * peak) last_stir = std::max(last_stir, now.time);
    return length != RunLength::until_quiet || now.time <= last_stir + quiet_spell;
  });
  outcome.lost_synchronism = summary.lost_synchronism;
  if (outcome.lost_synchronism) return outcome;

  MetricOptions judging{.start = first->time, .settling_band = settling_band_};
  for (const plant::Placement& placement : stabilizers) {
    const infer::Clamp& limits = placement.program->source().limits;
    if (system_.find_actuator(placement.generator) == unit_) judging.output_limits = {limits.min, limits.max};
  }
  outcome.metrics = measure(trace, judging);
  return outcome;
}

std::vector<Trial> prepare(const Problem& problem, const std::vector<plant::Scenario>& scenarios) {
  return base::parallel_map(scenarios.size(), [&](std::size_t i) { return Trial(problem, scenarios[i]); });
}

}  // namespace nnpss::evaluate
