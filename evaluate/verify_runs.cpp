// The Verifier's checks that judge whole runs after a disturbance.
#include <algorithm>
#include <cmath>
#include <span>

#include "base/table.hpp"
#include "evaluate/detail/loop_check.hpp"
#include "evaluate/verify.hpp"

namespace nnpss::evaluate {
namespace {

using plant::Placements;

/// The size of an oscillation that goes on through a run's second half; 0 if it dies away.
PerUnit lasting_swing(const Trace& trace) {
  constexpr PerUnit rounding = 1e-7;
  const std::size_t quarter = trace.swing.size() / 4;
  const auto spread = [](std::span<const double> values) {
    return std::ranges::max(values) - std::ranges::min(values);
  };
  const auto last = std::span(trace.swing).last(quarter);
  double path = 0;
  for (std::size_t k = 1; k < last.size(); ++k) path += std::abs(last[k] - last[k - 1]);
  const bool lasts = spread(last) > 0.7 * spread(std::span(trace.swing).last(2 * quarter).first(quarter));
  return lasts && path > 3 * spread(last) && spread(last) > rounding ? spread(last) : 0;
}

}  // namespace

/// A dead zone shows as a ratio to the baseline that is far worse for small disturbances than for the same
/// ones in full. Where the plant is well damped by itself, it shows only as an output that shrinks faster
/// than the swing.
void Verifier::check_quiet_runs(const Placements& stabilizers, Verification& result) const {
  struct Found {
    double log_ratio = NAN;
    std::vector<double> gains;  ///< by stabilizer
    PerUnit lasting = 0;

    auto members() { return std::tie(log_ratio, gains, lasting); }
  };
  const auto try_out = [&](const BaselineRuns& judged) {
    const auto choice = TrialSet::always(stabilizers);
    auto runs = judged.set.map(choice, RunLength::whole, [&](std::size_t i, Outcome& outcome) {
      Found found{.gains = std::vector<double>(stabilizers.size(), NAN)};
      if (!outcome.metrics) return found;
      if (judged.baseline[i]) found.log_ratio = std::log(outcome.metrics->itae / judged.baseline[i]->itae);
      for (std::size_t k = 0; k < found.gains.size(); ++k)
        found.gains[k] = outcome.output_ranges[k].width() / outcome.metrics->peak;
      return found;
    });
    const auto lasting =
        judged.set.map(choice, RunLength::extended, [](std::size_t /*index*/, Outcome& outcome) {
          return outcome.metrics ? lasting_swing(outcome.trace) : 0;
        });
    for (std::size_t i = 0; i < runs.size(); ++i) runs[i].lasting = lasting[i];
    return runs;
  };
  const std::vector<Found> large = try_out(*large_);
  const std::vector<Found> small = try_out(*small_);
  Finding cycle{.check = Check::limit_cycle, .value = 0, .most = harmless_swing};
  Finding decline{.check = Check::small_signals, .most = 2};
  Finding gain{.check = Check::small_signal_gain, .least = 0.25};
  std::vector<double> declines;
  for (std::size_t i = 0; i < large.size(); ++i) {
    cycle.worsen(large[i].lasting, Worse::higher, large_->trials[i].scenario());
    cycle.worsen(small[i].lasting, Worse::higher, small_->trials[i].scenario());
    const double log_decline = small[i].log_ratio - std::max(large[i].log_ratio, 0.0);
    decline.worsen(log_decline, Worse::higher, small_->trials[i].scenario());
    if (std::isfinite(log_decline)) declines.push_back(log_decline);
  }
  if (!declines.empty()) decline.value = std::exp(base::mean_of(declines));
  // The stabilizer with the least median counts, and its worst run is named.
  for (std::size_t k = 0; k < stabilizers.size(); ++k) {
    std::vector<std::pair<double, std::size_t>> ratios;
    for (std::size_t i = 0; i < large.size(); ++i) {
      if (const double ratio = small[i].gains[k] / large[i].gains[k]; std::isfinite(ratio))
        ratios.emplace_back(ratio, i);
    }
    std::ranges::sort(ratios);
    if (!ratios.empty())
      gain.worsen(ratios[ratios.size() / 2].first, Worse::lower, small_->trials[ratios[0].second].scenario());
  }
  result.findings.insert(result.findings.end(), {cycle, decline, gain});
  result.runs += 4 * large.size();
}

/// Drawn scenarios first, and then ever nearer to the worst one's operating point.
void Verifier::search_for_worse(const Placements& stabilizers, Verification& result) const {
  Finding lost{.check = Check::synchronism, .value = 0, .most = 0};
  Finding worst{Check::worst_scenario};
  std::optional<Draw> centre;
  const auto judge = [&](const BaselineRuns& judged) {
    const auto found = stabilizers == baseline_ ? judged.baseline : judged.set.metrics(stabilizers);
    for (std::size_t i = 0; i < found.size(); ++i) {
      const std::optional<Metrics>& baseline = judged.baseline[i];
      const plant::Scenario& scenario = judged.trials[i].scenario();
      if (!baseline) continue;
      if (!found[i]) {
        if (lost.value == 0) lost.where = scenario.flags();
        *lost.value += 1;
      } else if (worst.worsen(found[i]->itae / baseline->itae, Worse::higher, scenario)) {
        centre = judged.draws[i];
      }
    }
    result.runs += found.size();
  };
  judge(*as_drawn_);
  for (const double reach : {0.3, 0.15, 0.07}) {
    if (!centre || centre->variation.place.empty()) break;
    judge(BaselineRuns(*this, as_drawn_->trials.size() / 12 + 1, [&](std::size_t i) {
      base::Random random(seed_ / "search" / result.runs / i);
      Draw near = *centre;
      for (double& fraction : near.variation.place)
        fraction = std::clamp(fraction + reach * random.normal(), 0.0, 1.0);
      return near;
    }));
  }
  result.findings.insert(result.findings.end(), {lost, worst});
}

plant::Scenario Verifier::close_fault(Seconds duration) const {
  const plant::Grid& grid = problem_.data.grid;
  plant::Scenario scenario{
      .events = {
          {0, plant::Fault{grid.generators[grid.find_generator(problem_.generator)].held_bus(), duration}}}};
  if (!problem_.data.controller.noise.is_off()) scenario.settings = {plant::SensorNoise{}.setting()};
  if (!problem_.data.inputs.empty()) scenario.settings.push_back(plant::without_inputs());
  return problem_.with_assumed_hardware(std::move(scenario));
}

/// By bisection, to a millisecond. Empty if a fault of a second is survived.
std::optional<Seconds> Verifier::clearing_time(const Placements& stabilizers) const {
  const auto survives = [&](int milliseconds) {
    return Trial(problem_, close_fault(milliseconds / 1000.0)).run(stabilizers).metrics.has_value();
  };
  int survived = 0;
  int lost = 1000;
  if (survives(lost)) return std::nullopt;
  while (lost - survived > 1) {
    const int middle = (survived + lost) / 2;
    (survives(middle) ? survived : lost) = middle;
  }
  return survived / 1000.0;
}

}  // namespace nnpss::evaluate
