#include "evaluate/batches.hpp"

#include <cmath>
#include <numeric>

namespace nnpss::evaluate {

plant::lanes::TracedPlant trace_scenarios(const Problem& problem, std::size_t count,
                                          const std::function<plant::Scenario(std::size_t)>& scenario) {
  const auto make_run = [&](std::size_t i) {
    plant::Scenario drawn = scenario(i);
    for (plant::Event& event : drawn.events) event.time -= drawn.judged_from;
    return plant::lanes::Run{plant::System(problem.data.with(drawn.settings)), std::move(drawn.events),
                             base::Seed(drawn.noise_seed.value_or(1))};
  };
  return {count, make_run, problem.sites};
}

plant::lanes::Batch make_batch(const Problem& problem, std::size_t count,
                               const std::function<plant::Scenario(std::size_t)>& scenario) {
  return {trace_scenarios(problem, count, scenario), problem.data.plan.duration};
}

plant::lanes::Pass first_runs(std::size_t count, base::Seed noise) {
  plant::lanes::Pass pass{std::vector<std::size_t>(count), noise};
  std::iota(pass.runs.begin(), pass.runs.end(), 0);
  return pass;
}

std::vector<double> sum_of_finite(const plant::lanes::Batch::Gradients& gradients) {
  std::vector<double> sum(gradients.by_pack.at(0).size());
  for (const std::vector<double>& part : gradients.by_pack) {
    if (!std::isfinite(std::accumulate(part.begin(), part.end(), 0.0))) continue;
    for (std::size_t k = 0; k < sum.size(); ++k) sum[k] += part[k];
  }
  return sum;
}

}  // namespace nnpss::evaluate
