#include "evaluate/scenarios.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "plant/analysis/response.hpp"

namespace nnpss::evaluate {
namespace {

using plant::Disturbance;
using plant::Event;
using plant::Scenario;
using plant::Setting;

/// Four digits, so that a drawn scenario can be typed in again.
double rounded(double value) { return base::parse_number(fmt::format("{:.4g}", value)).value_or(value); }

PerUnit line_reactance(const plant::Case& data) { return data.grid.branches.front().x; }

/// Half the reactance to one and a half times it, or as far as the rotor angle stays below 90 degrees.
Interval default_reactance_range(const plant::Case& data) {
  const PerUnit own = line_reactance(data);
  for (const double factor : {1.5, 1.35, 1.2, 1.1}) {
    try {
      const plant::System weak(
          data.with({Setting::number(plant::grid_reactance_key, rounded(factor * own))}));
      if (std::abs(weak.rest.signals[0].angle) < pi / 2) return {rounded(own / 2), rounded(factor * own)};
    } catch (const base::Error&) {
      continue;  // no operating point there
    }
  }
  return {rounded(own / 2), own};
}

std::vector<Event> draw_events(const Problem& problem, const plant::Case& start, Disturbance kind,
                               base::Random& random) {
  const plant::Generator& generator = start.grid.generators[start.grid.find_generator(problem.generator)];
  switch (kind) {
    case Disturbance::reactance_step: {
      const Interval range = problem.reactance_range();
      const double fraction =
          (line_reactance(start) - range.low) / range.width() + random.uniform({0.05, 0.95});
      return {
          {0, plant::Change{plant::grid_reactance_key, rounded(range.at(fraction - std::floor(fraction)))}}};
    }
    case Disturbance::voltage_order: {
      const double sign = random.sign();
      return {{0, plant::VoltageOrderStep{problem.generator, sign * rounded(random.uniform({0.02, 0.05}))}}};
    }
    case Disturbance::turbine: {
      const PerUnit size = rounded(random.uniform({0.05, 0.2}));
      const double sign = random.sign();
      return {{0, plant::PowerOrderStep{problem.generator,
                                        generator.p / generator.rating + size > 1 ? -size : sign * size}}};
    }
    case Disturbance::fault:
      break;
  }
  constexpr Seconds clearing = 0.1;
  if (!start.single_machine) {
    const PerUnit reactance = random.uniform({0.3, 1.5}) * start.grid.base_mva / generator.rating;
    return {{0, plant::Fault{generator.bus, clearing, rounded(reactance)}}};
  }
  const PerUnit voltage = start.grid.buses.back().voltage;
  return {{0, plant::Change{"grid.voltage", rounded(voltage * random.uniform({0.5, 0.9}))}},
          {clearing, plant::Change{"grid.voltage", voltage}}};
}

Scenario draw_one(const Problem& problem, Disturbance kind, base::Random random) {
  constexpr int most_draws = 50;
  for (int attempt = 1;; ++attempt) {
    Scenario scenario;
    for (const plant::RangeAxis& axis : problem.data.plan.range) {
      const double value =
          std::clamp(rounded(random.uniform(axis.interval)), axis.interval.low, axis.interval.high);
      scenario.settings.push_back(Setting::number(axis.key, value));
      scenario.settings.back().where = axis.where;
    }
    try {
      const plant::Case start = problem.data.with(scenario.settings);
      plant::solve_power_flow(start.grid);
      scenario.events = draw_events(problem, start, kind, random);
      return scenario;
    } catch (const base::Error&) {
      // A corner of the range may have no operating point. A range with none anywhere is the user's to mend.
      if (attempt == most_draws) throw;
    }
  }
}

}  // namespace

Scenario reactance_step(PerUnit before, PerUnit after) {
  return {fmt::format("{} to {}", before, after),
          {Setting::number(plant::grid_reactance_key, before)},
          {{0, plant::Change{plant::grid_reactance_key, after}}}};
}

Problem::Problem(plant::Case source, const std::optional<plant::GeneratorName>& site)
    : data(std::move(source)) {
  plant::StudyPlan& plan = data.plan;
  const plant::System system(data);
  const base::Location file{data.source.file};
  const auto named = site ? site : plant::GeneratorName::parse(plan.generator);
  if (!named && !plan.generator.empty())
    base::fail(file, "study.generator is '{}'; write BUS or BUS:ID", plan.generator);
  generator =
      system.generator_of(named ? system.find_unit(*named, file) : leading_unit(plant::LinearPlant(system)))
          .name();

  data.remove_stabilizer(generator);

  if (data.single_machine &&
      std::ranges::count(plan.range, plant::grid_reactance_key, &plant::RangeAxis::key) == 0) {
    plan.range.push_back({plant::grid_reactance_key, default_reactance_range(data)});
  }
  if (plan.disturbances.empty()) {
    plan.disturbances = {Disturbance::voltage_order, Disturbance::turbine, Disturbance::fault};
    if (varies_reactance()) plan.disturbances.insert(plan.disturbances.begin(), Disturbance::reactance_step);
  }
}

bool Problem::varies_reactance() const {
  const auto axis = std::ranges::find(data.plan.range, plant::grid_reactance_key, &plant::RangeAxis::key);
  return axis != data.plan.range.end() && axis->interval.width() > 0;
}

Interval Problem::reactance_range() const {
  if (!varies_reactance()) {
    base::fail({data.source.file},
               "this needs a case in the short form for one machine, whose [range] lets grid.reactance vary");
  }
  return std::ranges::find(data.plan.range, plant::grid_reactance_key, &plant::RangeAxis::key)->interval;
}

Interval Problem::searched_gains() const {
  const auto limited = [&](PerUnit gain) {
    return std::clamp(gain, -data.plan.gain_limit, data.plan.gain_limit);
  };
  return {limited(data.tuning.gain.low), limited(data.tuning.gain.high)};
}

Problem Problem::design_model() const {
  Problem design = *this;
  design.data = data.with(data.plan.design_model);
  design.data.plan = data.plan;
  design.data.plan.design_model.clear();
  return design;
}

std::vector<Scenario> Problem::named_scenarios() const {
  if (!data.plan.scenarios.empty()) return data.plan.scenarios;
  std::vector<Scenario> scenarios;
  if (varies_reactance()) {
    const Interval range = reactance_range();
    const PerUnit middle = rounded(range.at(0.5));
    scenarios = {reactance_step(middle, range.high), reactance_step(middle, range.low)};
    for (Scenario& scenario : scenarios) scenario.name = "reactance " + scenario.name;
  }
  scenarios.push_back({"voltage order +0.02", {}, {{0, plant::VoltageOrderStep{generator, 0.02}}}});
  scenarios.push_back({"turbine -0.1", {}, {{0, plant::PowerOrderStep{generator, -0.1}}}});
  return scenarios;
}

std::vector<Scenario> Problem::draw(int count, base::Seed seed, std::string_view label) const {
  std::vector<Scenario> scenarios;
  for (std::size_t i = 0; std::cmp_less(i, count); ++i) {
    const Disturbance kind = data.plan.disturbances[i % data.plan.disturbances.size()];
    scenarios.push_back(draw_one(*this, kind, base::Random(seed / label / i)));
    scenarios.back().name = fmt::format("{} {}", label, i + 1);
  }
  return scenarios;
}

std::vector<Scenario> Problem::training_scenarios(base::Seed seed) const {
  return draw(data.plan.training_scenarios, seed, "training");
}

std::vector<Scenario> Problem::unseen_scenarios(base::Seed seed) const {
  return draw(data.plan.unseen_scenarios, seed, "unseen");
}

}  // namespace nnpss::evaluate
