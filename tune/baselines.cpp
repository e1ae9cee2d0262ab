#include "tune/baselines.hpp"

#include <algorithm>
#include <cmath>

#include "base/progress.hpp"
#include "evaluate/shaft_gain.hpp"
#include "plant/analysis/response.hpp"
#include "tune/multi_band.hpp"
#include "tune/notches.hpp"

namespace nnpss::tune {
namespace {

using plant::lanes::width;

/// The case's bounds, widened as far as a careful engineer would go.
plant::Recipe widened(const evaluate::Problem& problem) {
  plant::Recipe bounds = problem.data.tuning;
  bounds.signal.clear();
  bounds.logarithmic = true;
  bounds.separate_stages = true;
  bounds.stages = std::max(bounds.stages, 2);
  bounds.gain = {std::min(bounds.gain.low, 0.1), problem.data.plan.gain_limit};
  bounds.lead = {std::min(bounds.lead.low, 0.005), std::max(bounds.lead.high, 2.0)};
  bounds.lag = {std::min(bounds.lag.low, problem.data.controller.sample_time / 2),
                std::max(bounds.lag.high, 2.0)};
  bounds.washout = {std::min(bounds.washout.low, 1.0), std::max(bounds.washout.high, 10.0)};
  // At its longest the second washout is as good as none.
  if (problem.data.plan.has_duties()) bounds.second_washout = {1, 100};
  return bounds;
}

/// Every site's constants, one after another, each followed by `more`.
std::vector<double> values_of(const Baselines::Stabilizers& stabilizers,
                              const std::vector<double>& more = {}) {
  std::vector<double> values;
  for (const TunedStabilizer& stabilizer : stabilizers) {
    for (const auto& [name, value] : stabilizer.constants) values.push_back(value);
    values.insert(values.end(), more.begin(), more.end());
  }
  return values;
}

/// The PSS2B has two washouts of one length, which hold a ramp about as the lead-lag's two do.
Baselines::Stabilizers with_equal_washouts(Baselines::Stabilizers lead_lags) {
  for (TunedStabilizer& own : lead_lags) {
    if (own.constants.back().first != "second_washout_s") continue;
    double& washout = own.constants[1].second;
    washout = 2 / (1 / washout + 1 / own.constants.back().second);
    own.constants.pop_back();
  }
  return lead_lags;
}

/// As many runs as a fixed amount of work allows, so that a large system takes about as long as a small one.
std::size_t affordable_runs(const evaluate::Problem& problem, base::Seed seed, Thoroughness care) {
  const auto drawn = evaluate::DutyBatch::draw(problem, evaluate::Duty::swings, 4, seed, "training");
  const plant::lanes::Batch& sample = drawn.batch();
  plant::Placements lead_lags;
  for (const plant::GeneratorName& site : problem.sites)
    lead_lags.push_back(
        TunedStabilizer{site, "", {}, LeadLag{1, 10, 0.1}.build(problem.data.controller)}.placement());
  const double budget = (care == Thoroughness::full ? 1e9 : 3e8) /
                        static_cast<double>(sample.work(lead_lags) * sample.sample_count());
  return std::clamp<std::size_t>(static_cast<std::size_t>(budget) / (2 * width), 1,
                                 care == Thoroughness::full ? 4 : 1) *
         2 * width;
}

}  // namespace

Baselines::Baselines(const evaluate::Problem& problem, base::Seed seed, Thoroughness care)
    : problem_(problem),
      system_(problem.data),
      seed_(seed),
      care_(care),
      bounds_(widened(problem)),
      runs_(problem, affordable_runs(problem, seed, care), seed) {
  // A lead-lag's gain at high frequencies is about this, where nothing bounds it.
  const double usual_gain = problem.data.single_machine ? 300 : 100;
  for (const plant::GeneratorName& site : problem.sites)
    filters_.push_back({notch_frequencies(system_, site), quiet_speed_for(problem.data, site, usual_gain)});
}

bool Baselines::has_quiet_speeds() const {
  return std::ranges::any_of(filters_, [](const InputFilters& own) { return own.quiet_speed.has_value(); });
}

std::vector<InputFilters> Baselines::filters_for(Speed speed) const {
  std::vector<InputFilters> filters = filters_;
  if (speed == Speed::quiet) return filters;
  for (InputFilters& own : filters) own.quiet_speed.reset();
  return filters;
}

/// With several sites a swarm gives all the same constants, which is seldom the better start. There and on an
/// equivalent, a descent is dear.
bool Baselines::tries_two_starts() const {
  return care_ == Thoroughness::full && problem_.sites.size() == 1 && !problem_.is_one_plant;
}

Seconds Baselines::inertia(std::size_t site) const {
  return system_.equations.units[system_.find_unit(problem_.sites[site])].rotor.device.inertia;
}

Summary Baselines::swarm(const Structure& structure, std::vector<std::vector<double>> hints,
                         Speed speed) const {
  const Site shared{
      problem_.sites[0], structure, {problem_.sites.begin() + 1, problem_.sites.end()}, filters_for(speed)};
  const DutyObjective objective(runs_, width);
  const int iterations = care_ == Thoroughness::full ? 10 : 4;
  return tune({shared}, objective,
              {.effort = {16, iterations, seed_ / structure.kind}, .hints = std::move(hints)});
}

Summary Baselines::descend(const std::function<Structure(std::size_t)>& structure,
                           const std::vector<double>& start, Speed speed) const {
  const std::vector<InputFilters> filters = filters_for(speed);
  std::vector<Site> sites;
  for (std::size_t i = 0; i < problem_.sites.size(); ++i)
    sites.push_back({problem_.sites[i], structure(i), {}, {filters[i]}});
  const auto dimensions = static_cast<int>(start.size());
  const int iterations = care_ == Thoroughness::full
                             ? std::min(15 + 2 * dimensions, problem_.sites.size() == 1 ? 70 : 40)
                             : std::min(8 + dimensions, problem_.sites.size() == 1 ? 20 : 12);
  return tune(sites, DutyObjective(runs_, runs_.swings.runs().size()),
              {.optimiser = best_hint,
               .hints = {start},
               .refinements = iterations,
               .refiner = descend_within_limits});
}

Baselines::Stabilizers Baselines::cpss() const {
  const base::Progress stage("Tuning cpss", 1);
  plant::Recipe alike = bounds_;
  alike.separate_stages = false;
  const Speed speed = problem_.data.single_machine ? Speed::quiet : Speed::measured;
  const Summary rough =
      swarm(lead_lag_structure(alike, problem_.data.controller),
            {{15, 4, 0.05, 0.015, 4}, {10, 4, 0.2, 0.05, 4}, {3, 10, 0.1, 0.05, 10}}, speed);
  const auto descend_with = [&](const std::optional<Seconds>& washouts) {
    std::vector<double> start;
    for (const TunedStabilizer& own : rough.stabilizers) {
      start.insert(start.end(), {own.constant("gain"), washouts.value_or(own.constant("washout_s"))});
      // Equal stages have equal gradients, and would never part.
      for (int stage = 0; stage < bounds_.stages; ++stage)
        start.insert(start.end(),
                     {own.constant("lead_s") * (stage % 2 == 0 ? 1.2 : 1 / 1.2), own.constant("lag_s")});
      if (bounds_.second_washout.high > 0)
        start.push_back(washouts ? 0.9 * *washouts : own.constant("second_washout_s"));
    }
    return descend([&](std::size_t) { return lead_lag_structure(bounds_, problem_.data.controller); }, start,
                   speed)
        .stabilizers;
  };
  // The score is so flat along the washouts that a descent may stay with any that the swarm has chanced on.
  constexpr Seconds usual_washout = 4;
  if (!tries_two_starts()) return descend_with(usual_washout);
  return best_of({descend_with(usual_washout), descend_with(std::nullopt)});
}

Baselines::Stabilizers Baselines::plain_cpss(const Stabilizers& cpss) const {
  if (!cpss[0].filters.quiet_speed) return cpss;
  const base::Progress stage("Tuning cpss on the measured speed", 1);
  const auto structure = [&](std::size_t /*site*/) {
    return lead_lag_structure(bounds_, problem_.data.controller);
  };
  // Longer lags and less gain share the way down to the bound, or to what a compensated frequency can bear.
  constexpr double bearable_gain = 5;
  Stabilizers start = cpss;
  for (std::size_t site = 0; site < start.size(); ++site) {
    const double gain = evaluate::gain_at_shaft_frequencies(infer::Program(start[site].stabilizer));
    const double share = std::cbrt(std::max(gain / runs_.shaft_gains[site].value_or(bearable_gain), 1.0));
    for (auto& [name, value] : start[site].constants)
      value *= name == "gain" ? 1 / share : name.starts_with("lag") ? share : 1;
  }
  return descend(structure, values_of(start), Speed::measured).stabilizers;
}

Baselines::Stabilizers Baselines::pss2b(const Stabilizers& cpss) const {
  const base::Progress stage("Tuning pss2b", 1);
  const auto structure = [&](std::size_t site) {
    return free_pss2b_structure(bounds_, problem_.data.controller, inertia(site));
  };
  // A fast ramp tracker makes it nearly the lead-lag. The usual settings may lie near another optimum.
  const std::vector<double> as_lead_lag{1, cpss[0].filters.quiet_speed
                                               ? cpss[0].filters.quiet_speed->lag
                                               : problem_.data.controller.sample_time / 2};
  const Stabilizers lead_lags = with_equal_washouts(cpss);
  Stabilizers like_lead_lag =
      descend(structure, values_of(lead_lags, as_lead_lag), Speed::measured).stabilizers;
  if (!tries_two_starts()) return like_lead_lag;
  const Summary rough =
      swarm(structure(0), {values_of({lead_lags[0]}, {1, 0.1}), values_of({lead_lags[0]}, {0.5, 0.03})},
            Speed::measured);
  return best_of(
      {like_lead_lag, descend(structure, values_of(rough.stabilizers), Speed::measured).stabilizers});
}

Baselines::Stabilizers Baselines::pss4b(const Stabilizers& cpss) const {
  const base::Progress stage("Tuning pss4b", 1);
  const auto structure = [&](std::size_t site) {
    return pss4b_structure(bounds_, problem_.data.controller, inertia(site));
  };
  std::vector<std::vector<double>> hints = usual_pss4b_settings();
  std::vector<double> like_lead_lags;
  for (const TunedStabilizer& own : cpss) {
    hints.push_back(pss4b_settings_like(structure(0), own.stabilizer, seed_ / "likeness"));
    like_lead_lags.insert(like_lead_lags.end(), hints.back().begin(), hints.back().end());
  }
  const auto from_swarm = [&] {
    return descend(structure, values_of(swarm(structure(0), hints, Speed::measured).stabilizers),
                   Speed::measured)
        .stabilizers;
  };
  // A lead-lag's gain at high frequencies is then far too much, so the band on the power must give
  // it.
  if (has_quiet_speeds()) return from_swarm();
  Stabilizers like_lead_lag = descend(structure, like_lead_lags, Speed::measured).stabilizers;
  if (!tries_two_starts()) return like_lead_lag;
  return best_of({like_lead_lag, from_swarm()});
}

Baselines::Stabilizers Baselines::linear(const Stabilizers& cpss) const {
  const base::Progress stage("Tuning linear", 1);
  return descend(
             [&](std::size_t site) {
               return linear_structure(bounds_, problem_.data.controller, bank(site));
             },
             values_of(cpss, std::vector<double>(FilterBank::size)))
      .stabilizers;
}

Baselines::Stabilizers Baselines::search(const Structure& structure) const {
  const base::Progress stage("Tuning " + structure.kind, 1);
  return swarm(structure, {}).stabilizers;
}

Baselines::Stabilizers Baselines::two_tap(const Stabilizers& cpss, Interval phases, Hertz frequency) const {
  const base::Progress stage("Tuning two-tap", 1);
  Structure structure =
      filtered_two_tap_structure(problem_.searched_gains(), phases, frequency, problem_.data.controller);
  // The two taps give one lead, and the filter before them can give the lead-lag's other one.
  std::vector<double> like_lead_lags;
  for (const TunedStabilizer& own : with_equal_washouts(cpss)) {
    TunedStabilizer bare = own;
    bare.filters = {};
    const Complex response =
        plant::speed_response(system_, {bare.placement()}, own.generator, {frequency}).at(0);
    like_lead_lags.insert(like_lead_lags.end(),
                          {std::abs(response), to_degrees(std::arg(response)), frequency,
                           own.constant("washout_s"), own.constant("lag2_s"), own.constant("lead2_s")});
  }
  return descend([&](std::size_t /*site*/) { return structure; }, like_lead_lags).stabilizers;
}

double Baselines::cost_of(const Stabilizers& stabilizers) const {
  return DutyObjective(runs_, runs_.swings.runs().size()).cost(placements_of(stabilizers), HUGE_VAL);
}

bool Baselines::is_within(double share, const Stabilizers& own, const Stabilizers& rival) const {
  return cost_of(own) <= cost_of(rival) + std::log1p(share);
}

Baselines::Stabilizers Baselines::best_of(const std::vector<Stabilizers>& candidates) const {
  std::vector<double> costs;
  for (const Stabilizers& candidate : candidates) costs.push_back(cost_of(candidate));
  return candidates.at(static_cast<std::size_t>(std::ranges::min_element(costs) - costs.begin()));
}

}  // namespace nnpss::tune
