#include "plant/dynamics/simulate.hpp"

#include <algorithm>
#include <cmath>

#include "base/interrupt.hpp"
#include "base/limits.hpp"
#include "plant/dynamics/schedule.hpp"
#include "plant/dynamics/synchronism.hpp"

namespace nnpss::plant {
namespace {

SimulationSummary run_to_end(const System& system, const SimulationOptions& options, const Observer& observer,
                             const std::vector<PlannedInput>& inputs, const Channels& channels) {
  Schedule schedule(system, options.events);
  std::vector<SampledStabilizer> stabilizers;
  for (const Placement& placement : options.stabilizers)
    stabilizers.emplace_back(system, placement, options.seed);
  Seconds time = options.start_time(system);
  Dynamics dynamics(system, channels, {inputs, channels, {time, options.until}, options.seed});
  const auto take_due_samples = [&] {
    bool sampled = false;
    for (SampledStabilizer& stabilizer : stabilizers) {
      if (stabilizer.next_time() > time + simultaneous) continue;
      stabilizer.sample(dynamics.grid, dynamics.variables);
      sampled = true;
    }
    return sampled;
  };
  // A stabilizer settles on its first sample. That must be of the system at rest, before an input moves it.
  if (!inputs.empty()) take_due_samples();
  Integrator integrator(dynamics, options.stepper, time,
                        std::min(InputSignals::longest_step(inputs), system.step_for_shafts()));
  const Synchronism synchronism(system);

  SimulationSummary summary;
  Seconds next_output = 0;
  for (std::size_t outputs = 0;;) {
    base::stop_if_interrupted();
    if (take_due_samples()) integrator.refresh();

    if (!summary.lost_synchronism &&
        Synchronism::is_lost(synchronism.drift(dynamics.equations, dynamics.variables)))
      summary.lost_synchronism = std::max(time, 0.0);
    if (summary.lost_synchronism && options.stop_on_lost_synchronism) break;
    if (next_output <= time + simultaneous) {
      const bool go_on = observer({output_time(next_output), dynamics, stabilizers, integrator.state()});
      if (!go_on || next_output >= options.until - simultaneous) break;
      next_output = std::min(static_cast<double>(++outputs) * options.output_step, options.until);
    }
    if (schedule.apply_until(time + simultaneous, dynamics)) integrator.restart();

    Seconds next = std::min(next_output, schedule.next_time());
    if (stabilizers.empty() && time + options.output_step < -simultaneous) next = time + options.output_step;
    for (const SampledStabilizer& stabilizer : stabilizers) next = std::min(next, stabilizer.next_time());
    if (!integrator.advance_to(next)) {
      // Where runs are only being judged, one that collapses is as lost as one that slips.
      if (options.stop_on_lost_synchronism) summary.lost_synchronism = std::max(time, 0.0);
      if (summary.lost_synchronism) break;
      base::fail(
          "the simulation has no solution between {:.4f} and {:.4f} s: the voltage collapses or a controller "
          "runs away; "
          "try a milder event or --loads impedance",
          time, next);
    }
    time = next;
  }
  summary.end_time = std::max(time, 0.0);
  summary.longest_step = integrator.longest_step();
  return summary;
}

}  // namespace

void SimulationOptions::validate() const {
  constexpr Seconds longest_run = base::limits::run_seconds;
  constexpr double most_rows = base::limits::output_rows;
  if (!(until > 0 && until <= longest_run))
    base::fail("a run must last more than 0 and at most {} s, not {} s", longest_run, until);
  if (!(output_step >= 1e-6 && until / output_step <= most_rows)) {
    base::fail("an output step of {} s is too short: it must be 1e-6 s or more, and give at most {} rows",
               output_step, most_rows);
  }
  for (const Placement& placement : stabilizers) {
    if (until / placement.program->source().sample_time > base::limits::run_samples)
      base::fail("a stabilizer would take over {:g} samples, which is the limit; shorten the run",
                 base::limits::run_samples);
  }
}

Seconds SimulationOptions::start_time(const System& system) const {
  const auto start_for = [&](Seconds sample) {
    const auto samples = static_cast<double>(system.lead_in_samples(sample));
    if (samples > base::limits::run_samples) {
      base::fail("a run would take over {:g} samples before time 0, which is the limit; shorten {}",
                 base::limits::run_samples, lead_in_key);
    }
    return -samples * sample;
  };
  Seconds start = stabilizers.empty() && !system.inputs.empty() ? start_for(output_step) : 0;
  for (const Placement& placement : stabilizers)
    start = std::min(start, start_for(placement.program->source().sample_time));
  return start;
}

SimulationSummary simulate(const System& system, const SimulationOptions& options, const Observer& observer) {
  options.validate();
  const std::vector<PlannedInput> inputs = plan_inputs(system, options.events);
  if (inputs.empty()) return run_to_end(system, options, observer, {}, {});
  Channels channels;
  channels.cover(inputs);
  return run_to_end(channels.with_ports(system), options, observer, inputs, channels);
}

}  // namespace nnpss::plant
