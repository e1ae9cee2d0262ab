#include "study/phase_choice.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "base/progress.hpp"

namespace nnpss::study {

std::vector<BestPhases> best_phases(const evaluate::Problem& problem, const train::TrainedShifter& shifter,
                                    const std::vector<evaluate::Trial>& trials) {
  constexpr int spacing = 10;
  std::vector<plant::Placement> candidates;
  for (int phase = 0; phase <= shifter.design.phase.high; phase += spacing) {
    candidates.push_back(shifter.stabilizer(problem, problem.data.plan.gain_limit, phase).placement());
  }
  base::Progress progress("Choosing each step's phase", trials.size());
  return base::parallel_map(trials.size(), [&](std::size_t i) {
    std::vector<double> settling;
    std::vector<double> second_swing;
    for (const plant::Placement& candidate : candidates) {
      const evaluate::Outcome outcome = trials[i].run({candidate}, evaluate::RunLength::until_quiet);
      settling.push_back(tune::settling_score(outcome, trials[i].duration()));
      second_swing.push_back(outcome.metrics && outcome.metrics->settling ? outcome.metrics->second_swing
                                                                          : HUGE_VAL);
    }
    progress.advance();
    const auto best = [&](const std::vector<double>& scores) {
      return static_cast<Degrees>(spacing * (std::ranges::min_element(scores) - scores.begin()));
    };
    return BestPhases{best(settling), best(second_swing)};
  });
}

PhaseTable tabulate_phases(const evaluate::Problem& problem, const train::TrainedShifter& shifter) {
  PhaseTable table{problem.data.plan.phase_table};
  std::vector<plant::Scenario> steps;
  for (const PerUnit before : table.reactances) {
    for (const PerUnit after : table.reactances) {
      if (before != after) steps.push_back(evaluate::reactance_step(before, after));
    }
  }
  const std::vector<BestPhases> phases = best_phases(problem, shifter, evaluate::prepare(problem, steps));
  auto next = phases.begin();
  for (const PerUnit before : table.reactances) {
    auto& row = table.rows.emplace_back();
    for (const PerUnit after : table.reactances)
      row.push_back(before == after ? std::nullopt : std::optional(*next++));
  }
  return table;
}

}  // namespace nnpss::study
