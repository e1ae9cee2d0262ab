#include "study/entrants.hpp"
#include "train/shifter.hpp"

namespace nnpss::study {

void enter_itae_study(Entrants& entrants, const StudyOptions& options) {
  Study& study = entrants.study;
  const evaluate::Problem& problem = study.problem;
  const base::Seed seed(study.origin.seed);
  const tune::Baselines baselines(problem, seed, options.care);

  const auto cpss = baselines.cpss();
  entrants.add("cpss", "Lead-lag on the speed", cpss);
  entrants.add(
      "pss2b",
      "Lead-lag on the integral of accelerating power, with its power input and ramp tracker tuned too",
      baselines.pss2b(cpss));
  entrants.add("linear",
               "Linear filter on the policy's four inputs: what the extra sensors give without a network",
               baselines.linear(cpss));

  entrants.add_tuner(options.care);
  entrants.add_ssnn(baselines.search(train::ideal_structure(problem, entrants.train_ssnn().design)));
  const train::TrainedFrequencyShifter network = train::train_shifter(problem, {.seed = seed});
  const auto shifters = baselines.search(network.structure(problem));
  study.shifter = {network.fit, train::worst_shift_error(shifters[0])};
  entrants.add("shifter", "Network that holds one gain and one phase at any frequency, on the speed",
               shifters);

  study.policy = train::train_policy(problem, cpss,
                                     {.care = options.care, .seed = seed, .checkpoint = options.checkpoint});
  entrants.add("policy",
               "cpss plus a bounded correction by a network, on the speed, P, Q and V of its own machine",
               study.policy->stabilizers);
}

}  // namespace nnpss::study
