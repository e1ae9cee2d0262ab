#include "train/scheduled.hpp"

#include <cmath>

namespace nnpss::train {
namespace {

using Stabilizers = std::vector<tune::TunedStabilizer>;
using NoiseSlopes = std::function<std::vector<double>(const tune::TunedStabilizer&)>;
using Schedule = std::function<infer::Stabilizer(const infer::Stabilizer&, const models::Scheduler&,
                                                 std::span<const infer::Dense>)>;

tune::SpeedFilters filters_of(const tune::TunedStabilizer& ideal) {
  return {ideal.constant("washout_s"), ideal.constant("low_pass_s"), true, ideal.constant("lead_s")};
}

/// A scheduled stabilizer is too near a linear one to beat it at every duty, so it is held to the ratios that
/// verification asks. The allowance on the voltage is for another draw of runs, and not for training to use
/// up.
plant::Duties limits_for(const plant::StudyPlan& plan) {
  plant::Duties limits = evaluate::verified_limits(plan);
  limits.frequency_event = plan.duties.frequency_event;
  limits.load_ramp = plan.duties.load_ramp;
  return limits;
}

Trainee scheduled_trainee(const LoopTrainer& trainer, const std::string& name, Stabilizers fixed,
                          const NoiseSlopes& noise_slopes, const Schedule& schedule) {
  const auto& names = models::Scheduler::layer_names;
  Trainee trainee{.name = name,
                  .layer_names = {names.begin(), names.end()},
                  .multipliers = Multipliers(limits_for(trainer.problem().data.plan)),
                  .share_of_steps = 0.04,
                  .share_of_learning_rate = 0.5};
  trainee.multipliers.quiet_share = HUGE_VAL;  // the scheduler keeps the noise by its structure
  std::vector<models::Scheduler> schedulers;
  for (tune::TunedStabilizer& own : fixed) {
    schedulers.push_back({trainer.operating_range(own.generator), noise_slopes(own)});
    trainee.add_site(schedulers.back().shapes(), schedulers.back().range, own);
  }
  trainee.build = [schedulers, fixed, schedule, count = names.size()](std::span<const infer::Dense> layers) {
    Stabilizers built = fixed;
    for (std::size_t site = 0; site < built.size(); ++site)
      built[site].stabilizer =
          schedule(fixed[site].stabilizer, schedulers[site], layers.subspan(site * count, count));
    return built;
  };
  return trainee;
}

}  // namespace

Trainee tuner_trainee(const LoopTrainer& trainer, const Stabilizers& lead_lags) {
  // The gain for noise is that at high frequencies, which is proportional to the gain and to each lead.
  const auto noise_slopes = [](const tune::TunedStabilizer& own) {
    const auto stages = std::ranges::count_if(
        own.stabilizer.nodes, [](const infer::Node& node) { return node.name.starts_with("stage"); });
    return std::vector(static_cast<std::size_t>(stages) + 1, 1.0);
  };
  return scheduled_trainee(trainer, "tuner", lead_lags, noise_slopes, models::scheduled_lead_lag);
}

Trainee ssnn_trainee(const LoopTrainer& trainer, const TrainedShifter& shifter, const Stabilizers& ideal) {
  const models::SineShifter& design = shifter.design;
  Stabilizers fixed = ideal;
  for (tune::TunedStabilizer& own : fixed) {
    const tune::SpeedFilters filters = filters_of(own);
    infer::Stabilizer front = tune::blank_stabilizer(trainer.problem().data.controller);
    front.nodes = filters.nodes();
    own.stabilizer = design.build(front, shifter.fit.layers, own.constant("gain"), own.constant("phase_deg"),
                                  filters.response(design.frequency, design.sample_time));
  }
  // The noise comes from the difference of two samples, whose weight is the sine of the phase that the
  // filters leave to the network.
  const auto noise_slopes = [&](const tune::TunedStabilizer& own) {
    const Radians of_filters = std::arg(filters_of(own).response(design.frequency, design.sample_time));
    const Radians left = std::max(to_radians(own.constant("phase_deg")) - of_filters, to_radians(10));
    return std::vector{1.0, 1 / std::tan(left)};
  };
  return scheduled_trainee(
      trainer, "ssnn", fixed, noise_slopes,
      [phases = design.phase](const infer::Stabilizer& own, const models::Scheduler& scheduler,
                              std::span<const infer::Dense> layers) {
        return models::scheduled_sine_shifter(own, phases, scheduler, layers);
      });
}

}  // namespace nnpss::train
