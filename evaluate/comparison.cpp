#include "evaluate/comparison.hpp"

#include <algorithm>
#include <cmath>

#include "base/progress.hpp"
#include "evaluate/trial_set.hpp"

namespace nnpss::evaluate {
namespace {

void summarise(Standing& standing) {
  const auto count = static_cast<double>(standing.outcomes.size());
  Seconds total = 0;
  Seconds worst = 0;
  double log_itae = 0;
  double log_settling = 0;
  for (const Outcome& outcome : standing.outcomes) {
    const auto settling = outcome.metrics ? outcome.metrics->settling : std::nullopt;
    standing.lost += outcome.metrics ? 0 : 1;
    standing.unsettled += settling ? 0 : 1;
    total += settling.value_or(0);
    worst = std::max(worst, settling.value_or(0));
    log_settling += std::log(std::max(settling.value_or(0), shortest_settling));
    if (outcome.metrics) log_itae += std::log(std::max(outcome.metrics->itae, 1e-12));
  }
  if (standing.lost == 0) standing.mean_itae = std::exp(log_itae / count);
  if (standing.unsettled > 0) return;
  standing.mean_settling = total / count;
  standing.worst_settling = worst;
  standing.typical_settling = std::exp(log_settling / count);
}

}  // namespace

const Standing* Comparison::find(std::string_view name) const {
  const auto found = std::ranges::find(standings, name,
                                       [](const Standing& s) { return std::string_view(s.contender.name); });
  return found == standings.end() ? nullptr : &*found;
}

void Comparison::measure_against(const std::string& name, Seconds duration) {
  baseline = name;
  for (Standing& standing : standings)
    standing.ratios = ratios_of(drawn(standing), drawn(*find(name)), duration);
}

std::vector<const Standing*> Comparison::ranking() const {
  std::vector<const Standing*> order;
  for (const Standing& standing : standings) {
    if (standing.contender.ranked) order.push_back(&standing);
  }
  std::ranges::stable_sort(order, {}, [&](const Standing* s) {
    if (score == plant::Score::itae)
      return std::tuple(s->lost, 0, s->ratios ? s->ratios->itae.value : HUGE_VAL, s->mean_itae.value_or(0));
    return std::tuple(s->lost, s->unsettled, s->typical_settling.value_or(0), s->mean_itae.value_or(0));
  });
  return order;
}

Comparison compare(const std::vector<Trial>& trials, std::size_t named_count,
                   std::vector<Contender> contenders) {
  Comparison comparison{.named_count = named_count};
  for (const Trial& trial : trials) comparison.scenarios.push_back(trial.scenario());
  base::Progress progress("Comparing", trials.size() * contenders.size());
  const TrialSet set(trials);
  for (Contender& contender : contenders) {
    Standing& standing = comparison.standings.emplace_back(Standing{std::move(contender)});
    const Contender& entry = standing.contender;
    standing.outcomes = set.map(
        [&](std::size_t i) -> const plant::Placements& { return entry.in_scenario(i); }, RunLength::whole,
        [&](std::size_t i, Outcome& outcome) {
          progress.advance(entry.name);
          if (i >= named_count + Comparison::traced_count) outcome.trace = {};
          return std::move(outcome);
        });
    summarise(standing);
  }
  return comparison;
}

}  // namespace nnpss::evaluate
