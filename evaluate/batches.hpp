#pragma once

#include <functional>

#include "evaluate/scenarios.hpp"
#include "evaluate/scores.hpp"

namespace nnpss::evaluate {

/// The plant of so many scenarios, each with its time 0 where its judging starts.
plant::lanes::TracedPlant trace_scenarios(const Problem& problem, std::size_t count,
                                          const std::function<plant::Scenario(std::size_t)>& scenario);

/// Drawn scenarios, with a stabilizer to go on each of the problem's sites. Their time counts from where they
/// are judged.
plant::lanes::Batch make_batch(const Problem& problem, std::size_t count,
                               const std::function<plant::Scenario(std::size_t)>& scenario);

/// The pass that takes the first `count` runs.
plant::lanes::Pass first_runs(std::size_t count, base::Seed noise);

/// The gradient of all packs together. A pack in which a run has overflowed is left out.
std::vector<double> sum_of_finite(const plant::lanes::Batch::Gradients& gradients);

}  // namespace nnpss::evaluate
