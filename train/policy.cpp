#include "train/policy.hpp"

#include <algorithm>
#include <cmath>

#include "evaluate/noise.hpp"
#include "evaluate/shaft_gain.hpp"
#include "models/policy.hpp"
#include "train/trainer.hpp"

namespace nnpss::train {
namespace {

/// The floor under the signals' joint size: well above the RMS that the sensors' noise gives it.
double size_floor(const tune::FilterBank& bank, const infer::Stabilizer& conventional,
                  const plant::SensorNoise& noise) {
  constexpr double least_floor = 2;
  constexpr double times_the_noise = 1.5;
  double square = std::pow(evaluate::output_noise(infer::Program(conventional), noise) / bank.output_unit, 2);
  // A washout passes white noise almost whole.
  for (std::size_t i = 0; const PerUnit level : noise.levels())
    square += tune::FilterBank::washouts.size() * std::pow(level / bank.units.at(i++), 2);
  return std::max(least_floor, evaluate::rounded(times_the_noise * std::sqrt(square)));
}

models::Policy design_policy(const LoopTrainer& trainer, const tune::TunedStabilizer& conventional) {
  const plant::Case& data = trainer.problem().data;
  const plant::System system(data);
  const std::size_t unit = system.find_unit(conventional.generator);
  auto bank = tune::FilterBank::for_machine(system.equations.units[unit].rotor.device.inertia);
  // In these units the network is near linear in the sensors' noise, and tells a small swing from it.
  for (std::size_t i = 0; i < bank.units.size(); ++i) bank.units.at(i) *= i == 0 ? 0.6 : 0.8;
  models::Policy policy{
      .front = conventional.stabilizer,
      .conventional = conventional.stabilizer.nodes.back().name,
      .output_unit = bank.output_unit,
      .range = trainer.operating_range(conventional.generator),
      .hidden = trainer.options().hidden,
      .memories = 0,
      .size_floor = size_floor(bank, conventional.stabilizer, data.controller.guarded_noise()),
      .authority = 2};
  policy.signals = bank.add_to(policy.front);
  return policy;
}

}  // namespace

Trainee policy_trainee(const LoopTrainer& trainer, const std::vector<tune::TunedStabilizer>& conventional) {
  const auto& names = models::Policy::layer_names;
  const plant::Case& data = trainer.problem().data;
  Trainee trainee{.name = "policy",
                  .layer_names = {names.begin(), names.end()},
                  .multipliers = Multipliers(data.plan.duties)};
  if (conventional.size() > 1) {
    trainee.multipliers = Multipliers::for_several_sites(data.plan.duties);
    // All sites' steps act on the same modes.
    trainee.share_of_learning_rate = 0.6;
  }
  std::vector<models::Policy> policies;
  std::vector<tune::TunedStabilizer> described = conventional;
  for (tune::TunedStabilizer& own : described) {
    policies.push_back(design_policy(trainer, own));
    trainee.add_site(policies.back().shapes(), policies.back().range, own);
    // The network reads the speed too, and could undo what a standard stabilizer's filters do to it.
    constexpr double most_amplification = 3;
    const double own_gain = evaluate::gain_at_shaft_frequencies(infer::Program(own.stabilizer));
    own.filters.quiet_speed =
        tune::quiet_speed_for(data, own.generator, most_amplification * std::max(own_gain, 30.0));
    own.constants.emplace_back("lead_in_s", trainer.problem().training_lead_in());
  }
  trainee.build = [policies, described, count = names.size()](std::span<const infer::Dense> layers) {
    std::vector<tune::TunedStabilizer> built = described;
    for (std::size_t site = 0; site < built.size(); ++site)
      built[site].stabilizer = policies[site].build(layers.subspan(site * count, count));
    return built;
  };
  return trainee;
}

TrainedPolicy train_policy(const evaluate::Problem& problem,
                           const std::vector<tune::TunedStabilizer>& conventional,
                           const PolicyOptions& options) {
  LoopTrainer trainer(problem, {tune::placements_of(conventional)}, options);
  return trainer.train(policy_trainee(trainer, conventional));
}

}  // namespace nnpss::train
