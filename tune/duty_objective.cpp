#include "tune/duty_objective.hpp"

#include <cmath>
#include <numeric>

#include "base/parallel.hpp"
#include "evaluate/integrals.hpp"
#include "evaluate/noise.hpp"
#include "evaluate/shaft_gain.hpp"

namespace nnpss::tune {
namespace {

using evaluate::Criterion;
using evaluate::DutyBatch;
using evaluate::Shortfall;
using plant::lanes::mean_score;
using plant::lanes::TracedStabilizers;

/// Its value is the excess over what tuning aims at.
Shortfall excess_of(const DutyObjective::Limit& limit, const plant::Duties& limits,
                    const plant::Placements& stabilizers) {
  const Criterion& criterion = *limit.criterion;
  Shortfall found = evaluate::summarise(criterion, limit.runs.runs(), limit.runs.measure(stabilizers),
                                        limit.without_stabilizers)
                        .value_or(Shortfall{.value = -10});
  found.value -= criterion.allowed_shortfall(limits) - criterion.margin;
  return found;
}

}  // namespace

DutyObjective::Runs::Runs(const evaluate::Problem& problem, std::size_t swing_count, base::Seed seed)
    : swings(DutyBatch::draw(problem, evaluate::Duty::swings, swing_count, seed, "training")),
      loop(problem),
      limits(problem.data.plan.duties),
      controller(problem.data.controller) {
  for (const plant::GeneratorName& site : problem.sites)
    shaft_gains.push_back(evaluate::shaft_gain_bound(problem.data, site));
  if (problem.data.plan.has_duties()) swings_without_stabilizers = swings.measure({});
  for (const Criterion& criterion : evaluate::criteria()) {
    if (criterion.scale != Criterion::Scale::absolute || criterion.limit == nullptr ||
        !applies(criterion.duty, problem))
      continue;
    // A load ramp acts at one site, so several sites need more runs to meet the worst.
    const std::size_t packs = criterion.duty == evaluate::Duty::load_ramp && problem.sites.size() > 2 ? 2 : 1;
    DutyBatch runs = DutyBatch::draw(problem, criterion.duty, packs * plant::lanes::width, seed, "training");
    DutyBatch::Measures without_stabilizers = runs.measure({});
    limited.push_back({&criterion, std::move(runs), std::move(without_stabilizers)});
  }
}

DutyObjective::DutyObjective(const Runs& runs, std::size_t swing_count)
    : runs_(runs),
      swings_(evaluate::first_runs(std::min(swing_count, runs.swings.runs().size()), runs.swings.noise())) {}

plant::lanes::Judge DutyObjective::swing_judge(std::size_t with_slopes) const {
  return [this, with_slopes](std::size_t run, const evaluate::Track& track, evaluate::Track* slopes) {
    const double share = 1 / static_cast<double>(swings_.runs.size());
    const evaluate::Score itae = evaluate::log_itae(track, runs_.controller.sample_time);
    if (slopes != nullptr && with_slopes == 0) itae.add_gradient(share, *slopes);
    const DutyBatch::Measures& without = runs_.swings_without_stabilizers;
    if (without.empty() || !std::isfinite(without[run][1]) || track.lost_synchronism)
      return plant::lanes::Scores{itae.value};
    const evaluate::Score voltage = runs_.swings.score(run, 1, track);
    if (slopes != nullptr && with_slopes == 1) voltage.add_gradient(share, *slopes);
    return plant::lanes::Scores{itae.value, voltage.value - without[run][1]};
  };
}

double DutyObjective::excess_voltage_error(const std::vector<plant::lanes::Scores>& swings) const {
  double sum = 0;
  for (const plant::lanes::Scores& scores : swings) sum += scores[1];
  return sum / static_cast<double>(swings.size()) - std::log(runs_.limits.voltage_error_over_none);
}

double DutyObjective::excess_noise(const plant::Placement& stabilizer) const {
  // This leaves room for the loop's own effect, and for the noise of a measured RMS.
  constexpr double share_of_limit = 0.955;
  const plant::Controller& controller = runs_.controller;
  return std::log(evaluate::output_noise(*stabilizer.program, controller.guarded_noise()) /
                  (share_of_limit * controller.noise_limit));
}

double DutyObjective::excess_shaft_gain(const plant::Placements& stabilizers, std::size_t site) const {
  // A descent may end a little beyond its limit.
  constexpr double share_of_limit = 0.95;
  const std::optional<double> bound = runs_.shaft_gains.at(site);
  return bound ? std::log(evaluate::gain_at_shaft_frequencies(*stabilizers[site].program) /
                          (share_of_limit * *bound))
               : -1;
}

double DutyObjective::value(const plant::Placements& stabilizers) const {
  return std::exp(mean_score(runs_.swings.batch().run(stabilizers, swings_, swing_judge())));
}

double DutyObjective::cost(const plant::Placements& stabilizers, double ceiling) const {
  constexpr double not_worth_a_run = 1.5;
  double cost = 0;
  for (std::size_t site = 0; site < stabilizers.size(); ++site)
    cost += cost_of_excess *
            std::max({excess_noise(stabilizers[site]), excess_shaft_gain(stabilizers, site), 0.0});
  if (cost > not_worth_a_run * static_cast<double>(stabilizers.size()))
    return cost + evaluate::Itae::logarithm_of_lost_run(0);
  const auto swings = runs_.swings.batch().run(stabilizers, swings_, swing_judge());
  cost += mean_score(swings) + cost_of_excess * std::max(excess_voltage_error(swings), 0.0);
  for (const Limit& limit : runs_.limited) {
    if (cost >= ceiling) break;
    cost += cost_of_excess * std::max(excess_of(limit, runs_.limits, stabilizers).value, 0.0);
  }
  if (cost >= ceiling) return cost;
  for (const CostBranch& excess : runs_.loop.excesses(stabilizers))
    cost += cost_of_excess * std::max(excess.cost, 0.0);
  return cost;
}

std::vector<CostBranch> DutyObjective::pieces(const plant::Placements& stabilizers,
                                              const std::vector<plant::Placements>& nudged,
                                              const Point& nudges) const {
  // The adjoint gives slopes by the filters' coefficients, and the nudges tell how the constants move those.
  const std::vector<double> here = TracedStabilizers(stabilizers).coefficients;
  const auto moves = base::parallel_map(nudged.size(), [&](std::size_t d) {
    std::vector<double> move = TracedStabilizers(nudged[d]).coefficients;
    for (std::size_t k = 0; k < move.size(); ++k) move[k] = (move[k] - here[k]) / nudges[d];
    return move;
  });
  const auto by_constants = [&](const std::vector<double>& by_coefficients) {
    Point gradient;
    for (const std::vector<double>& move : moves)
      gradient.push_back(std::inner_product(move.begin(), move.end(), by_coefficients.begin(), 0.0));
    return gradient;
  };

  const auto swings = runs_.swings.batch().gradients(stabilizers, swings_, swing_judge());
  std::vector<CostBranch> branches{
      {mean_score(swings.scores), by_constants(evaluate::sum_of_finite(swings))}};
  // A limit that is far off cannot bind in the next step, and its gradient would cost as much as the others.
  constexpr double far_inside = -0.3;
  branches.push_back({excess_voltage_error(swings.scores), Point(nudges.size())});
  if (branches.back().cost > far_inside)
    branches.back().gradient = by_constants(
        evaluate::sum_of_finite(runs_.swings.batch().gradients(stabilizers, swings_, swing_judge(1))));
  for (const Limit& limit : runs_.limited) {
    const Shortfall excess = excess_of(limit, runs_.limits, stabilizers);
    const bool is_near = excess.value > far_inside && !excess.slopes.empty();
    branches.push_back(
        {excess.value, is_near ? by_constants(limit.runs.gradient(stabilizers, *limit.criterion, excess))
                               : Point(nudges.size())});
  }
  std::ranges::move(runs_.loop.excesses(stabilizers, nudged, nudges), std::back_inserter(branches));
  for (std::size_t site = 0; site < stabilizers.size(); ++site) {
    const double excess = excess_noise(stabilizers[site]);
    branches.push_back({excess, base::parallel_map(nudged.size(), [&](std::size_t d) {
                          return (excess_noise(nudged[d][site]) - excess) / nudges[d];
                        })});
    if (!runs_.shaft_gains.at(site)) continue;
    const double gain = excess_shaft_gain(stabilizers, site);
    branches.push_back({gain, base::parallel_map(nudged.size(), [&](std::size_t d) {
                          return (excess_shaft_gain(nudged[d], site) - gain) / nudges[d];
                        })});
  }
  return branches;
}

}  // namespace nnpss::tune
