#include "study/entrants.hpp"
#include "train/scheduled.hpp"
#include "train/shifter.hpp"

namespace nnpss::study {
namespace {

/// The tuner and the SSNN in the forms that a plant can use, each after the form that it comes from.
void enter_grong_networks(Entrants& entrants, const tune::Baselines& baselines, train::LoopTrainer& trainer,
                          const tune::Baselines::Stabilizers& cpss) {
  Study& study = entrants.study;
  const evaluate::Problem& problem = study.problem;
  entrants.add_tuner(evaluate::Thoroughness::quick, thesis_tuner_name);
  study.scheduled_tuner = trainer.train(train::tuner_trainee(trainer, cpss));
  entrants.add("tuner",
               "cpss with its gain and leads set by a network, from the P, Q and V of its own machine",
               study.scheduled_tuner->stabilizers);

  const train::TrainedShifter& shifter = entrants.train_ssnn();
  if (!problem.data.plan.ssnn_filters)
    return entrants.add_ssnn(baselines.search(train::ideal_structure(problem, shifter.design)));
  const auto ideal = baselines.two_tap(cpss, shifter.design.phase, shifter.design.frequency);
  entrants.add("two-tap", "Exact phase shifter for one frequency: the SSNN's linear ideal", ideal);
  study.scheduled_ssnn = trainer.train(train::ssnn_trainee(trainer, shifter, ideal));
  entrants.add("ssnn",
               "Sine-shifting network with its gain and phase set by a second one, from the P, Q and V of "
               "its own machine",
               study.scheduled_ssnn->stabilizers);
}

void enter_frequency_shifter(Entrants& entrants, const tune::Baselines& baselines) {
  Study& study = entrants.study;
  const train::TrainedFrequencyShifter network =
      train::train_shifter(study.problem, {.seed = base::Seed(study.origin.seed)});
  const auto shifters = baselines.search(network.structure(study.problem));
  study.shifter = {network.fit, train::worst_shift_error(shifters[0])};
  entrants.add("shifter", "Network that holds one gain and one phase at any frequency, on the speed",
               shifters);
}

}  // namespace

void enter_itae_study(Entrants& entrants, const StudyOptions& options) {
  Study& study = entrants.study;
  const evaluate::Problem& problem = study.problem.for_design();
  const base::Seed seed(study.origin.seed);
  const tune::Baselines baselines(problem, seed, options.care);

  const auto lead_lag = baselines.cpss();
  const auto cpss = baselines.plain_cpss(lead_lag);
  const auto pss2b = baselines.pss2b(lead_lag);
  const auto pss4b = baselines.pss4b(lead_lag);
  entrants.add("cpss", "Lead-lag on the speed", cpss);
  entrants.add(
      "pss2b",
      "Lead-lag on the integral of accelerating power, with its power input and ramp tracker tuned too",
      pss2b);
  entrants.add("pss4b", "Multi-band stabilizer: two bands on the speed, and one on the power", pss4b);
  entrants.add("linear",
               "Linear filter on the policy's four inputs: what the extra sensors give without a network",
               baselines.linear(lead_lag));

  // The baseline is chosen before the reported scenarios are seen, since the networks train against it.
  const auto baseline = baselines.best_of({cpss, pss2b, pss4b});
  study.comparison.baseline = baseline[0].kind;
  // Users compare with a lead-lag too. One that is far behind would only add limits that nothing can meet.
  constexpr double close_behind = 0.05;
  std::vector<plant::Placements> references{tune::placements_of(baseline)};
  if (baseline[0].kind != cpss[0].kind && baselines.is_within(close_behind, cpss, baseline))
    references.push_back(tune::placements_of(cpss));
  train::LoopTrainer trainer(problem, references,
                             {.care = options.care, .seed = seed, .checkpoint = options.checkpoint});
  // In a network another standard stabilizer may be far ahead of cpss, and training has few steps to catch
  // up.
  const auto& corrected = problem.data.single_machine ? lead_lag : baseline;
  study.policy = trainer.train(train::policy_trainee(trainer, corrected));

  // Each contender costs minutes on a whole large grid, so the papers' networks stay out there.
  if (!problem.is_one_plant) {
    enter_grong_networks(entrants, baselines, trainer, lead_lag);
    enter_frequency_shifter(entrants, baselines);
  }
  entrants.add("policy",
               corrected[0].kind +
                   " plus a bounded correction by a network, on the speed, P, Q and V of its own machine",
               study.policy->stabilizers);
}

}  // namespace nnpss::study
