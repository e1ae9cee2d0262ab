#include "tune/objectives.hpp"

#include <algorithm>

#include "plant/analysis/closed_loop.hpp"

namespace nnpss::tune {

double damping_index(const std::vector<Complex>& eigenvalues) {
  double index = 0;
  for (const Complex s : eigenvalues) index += 1 - plant::damping_ratio(s);
  return index;
}

double DampingIndex::value(const plant::Placements& stabilizers) const {
  return damping_index(plant::close_loop(plant_, stabilizers).eigenvalues());
}

double DampingIndex::cost(const plant::Placements& stabilizers, double /*ceiling*/) const {
  // The index is a sum, and would buy damping for many modes with the stability of one.
  const auto eigenvalues = plant::close_loop(plant_, stabilizers).eigenvalues();
  const bool unstable =
      std::ranges::any_of(eigenvalues, [](Complex s) { return plant::damping_ratio(s) < 0; });
  return damping_index(eigenvalues) + (unstable ? static_cast<double>(eigenvalues.size()) : 0);
}

double MeanItae::cost(const plant::Placements& stabilizers, double /*ceiling*/) const {
  // A lost run counts as far worse than any other, and the more so the sooner it is lost.
  constexpr double lost = 1e6;
  double sum = 0;
  for (const evaluate::Trial& trial : trials_) {
    const evaluate::Outcome outcome = trial.run(stabilizers);
    sum += std::log(outcome.metrics ? std::max(outcome.metrics->itae, 1e-12)
                                    : lost / (1 + outcome.lost_synchronism.value_or(0)));
  }
  return sum / static_cast<double>(trials_.size());
}

Seconds settling_score(const evaluate::Outcome& outcome, Seconds duration) {
  if (!outcome.metrics) return 100 * duration;
  return outcome.metrics->settling.value_or(duration * (1 + outcome.metrics->remainder));
}

double MeanSettling::cost(const plant::Placements& stabilizers, double ceiling) const {
  // No factor is below 1, so the product can stop as soon as it passes the ceiling.
  double mean = evaluate::shortest_settling;
  for (const evaluate::Trial& trial : trials_) {
    const Seconds time =
        settling_score(trial.run(stabilizers, evaluate::RunLength::until_quiet), trial.duration());
    mean *=
        std::pow(std::max(time / evaluate::shortest_settling, 1.0), 1 / static_cast<double>(trials_.size()));
    if (mean >= ceiling) break;
  }
  return mean;
}

}  // namespace nnpss::tune
