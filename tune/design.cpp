#include "tune/design.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "evaluate/shaft_gain.hpp"
#include "plant/analysis/siting.hpp"
#include "tune/classical.hpp"
#include "tune/min_damping.hpp"
#include "tune/multi_band.hpp"
#include "tune/notches.hpp"
#include "tune/pid_structures.hpp"

namespace nnpss::tune {
namespace {

using plant::Form;
using plant::Method;
using plant::ObjectiveKind;

std::vector<std::vector<plant::GeneratorName>> find_sites(const plant::Case& data,
                                                          const plant::Recipe& recipe) {
  const plant::System system(data);
  auto groups = recipe.site_groups();
  std::set<std::size_t> taken;
  for (auto& group : groups) {
    for (plant::GeneratorName& site : group) {
      const std::size_t actuator = system.find_actuator(site);
      if (!taken.insert(actuator).second) base::fail("the site {} is given twice; give it once", site.text());
      site = system.name_of(actuator);
    }
  }
  if (!groups.empty()) return groups;
  if (!plant::is_search(recipe.method) || recipe.objective == ObjectiveKind::cdi)
    return {{evaluate::Problem(data).generator}};
  for (const plant::GeneratorName& name : plant::choose_sites(plant::LinearPlant(system)))
    groups.push_back({name});
  return groups;
}

std::vector<std::vector<double>> on_each_site(std::vector<std::vector<double>> starts, std::size_t sites) {
  for (std::vector<double>& start : starts) {
    const std::vector<double> own = start;
    for (std::size_t site = 1; site < sites; ++site) start.insert(start.end(), own.begin(), own.end());
  }
  return starts;
}

class Designer {
 public:
  Designer(const plant::Case& data, const plant::Recipe& recipe, base::Seed seed)
      : data_(data), recipe_(recipe), seed_(seed) {
    const auto groups = find_sites(data, recipe);
    for (const auto& group : groups) {
      for (const plant::GeneratorName& name : group) data_.remove_stabilizer(name);
    }
    for (const auto& group : groups) {
      for (const plant::GeneratorName& name : group)
        shaft_gains_.push_back(evaluate::shaft_gain_bound(data_, name));
    }
    const plant::System with_shafts(data_);
    data_ = with_rigid_shafts(data_);
    system_.emplace(data_);
    for (const auto& group : groups) {
      Site& site =
          sites_.emplace_back(Site{group[0], structure_for(group[0]), {group.begin() + 1, group.end()}});
      for (const plant::GeneratorName& name : group)
        site.filters.push_back({notch_frequencies(with_shafts, name)});
    }
  }

  Design run() {
    Design result;
    if (plant::is_search(recipe_.method)) {
      result = optimise();
    } else {
      result.stabilizers = build(sites_, recipe_.method == Method::given ? recipe_.constants : by_rule());
    }
    const MinDamping check(data_.with(result.settings), std::nullopt);
    const auto [eigenvalue, point] = check.worst(placements_of(result.stabilizers));
    result.least_damping = plant::damping_ratio(eigenvalue);
    if (!plant::is_search(recipe_.method)) result.objective = result.least_damping;
    // A small sine says little of a fuzzy loop's stability, so that is left to simulation.
    if (result.least_damping < 0 && !plant::is_fuzzy(recipe_.structure)) {
      throw Unstable(
          fmt::format("the design is refused: it leaves the eigenvalue {:+.4f}{:+.4f}j unstable at operating "
                      "point {}; try other sites, bounds, stages or another signal",
                      eigenvalue.real(), std::abs(eigenvalue.imag()), point + 1));
    }
    return result;
  }

 private:
  Structure structure_for(const plant::GeneratorName& name) const {
    if (recipe_.structure == Form::lead_lag) return lead_lag_structure(recipe_, data_.controller);
    if (data_.grid.is_bus_device(name) || !recipe_.signal.empty())
      base::fail("only a lead-lag takes an SVC or another signal; use --structure lead-lag");
    const Seconds inertia = system_->equations.units[system_->find_unit(name)].rotor.device.inertia;
    if (recipe_.structure == Form::pss2b) return pss2b_structure(recipe_, data_.controller, inertia);
    if (recipe_.structure == Form::pss4b) return pss4b_structure(recipe_, data_.controller, inertia);
    return pid_structure(recipe_, data_.controller);
  }

  std::vector<double> by_rule() const {
    if (recipe_.second_washout.high > 0)
      base::fail("the method {} takes no second washout; remove it, or use a search",
                 plant::method_names[recipe_.method]);
    if (recipe_.method == Method::phase
            ? !plant::has_lead_lag_stages(recipe_.structure)
            : recipe_.structure == Form::pss2b || recipe_.structure == Form::pss4b) {
      base::fail("the method {} cannot design a {}; choose another of either",
                 plant::method_names[recipe_.method], plant::form_names[recipe_.structure]);
    }
    const plant::LinearPlant linear(*system_);
    std::vector<double> values;
    for (const Site& site : sites_) {
      const std::size_t actuator = system_->find_actuator(site.generator);
      std::vector<double> own =
          (recipe_.method == Method::pole ? place_pole : compensate_phase)(linear, actuator, recipe_);
      if (recipe_.method == Method::phase)
        own[0] = critical_gain(linear, site.structure.build(own), actuator) / 3;
      values.insert(values.end(), own.begin(), own.end());
    }
    return values;
  }

  /// Among many dimensions, phase compensation at a few gains is a far better start than chance.
  std::vector<std::vector<double>> hints() const {
    if (recipe_.structure == Form::pss4b) return on_each_site(usual_pss4b_settings(), sites_.size());
    if (sites_.size() < 2 || !plant::has_lead_lag_stages(recipe_.structure)) return {};
    const plant::LinearPlant linear(*system_);
    std::vector<std::vector<double>> starts(4);
    for (const Site& site : sites_) {
      std::vector<double> own;
      try {
        own = compensate_phase(linear, system_->find_actuator(site.generator), recipe_);
      } catch (const base::Error&) {
        for (const Parameter& parameter : site.structure.parameters) own.push_back(parameter.at(0.5));
      }
      own.resize(site.structure.parameters.size(), recipe_.second_washout.high);
      for (std::size_t i = 0; i < starts.size(); ++i) {
        own[0] = std::pow(3, i);
        starts[i].insert(starts[i].end(), own.begin(), own.end());
      }
    }
    return starts;
  }

  std::unique_ptr<Objective> objective_for(const plant::Case& data) const {
    if (recipe_.objective == ObjectiveKind::cdi) return std::make_unique<DampingIndex>(data);
    if (recipe_.objective == ObjectiveKind::min_damping)
      return std::make_unique<MinDamping>(data, recipe_.rotor_damping_cap);
    const evaluate::Problem problem(data, data.grid.is_bus_device(sites_[0].generator)
                                              ? std::nullopt
                                              : std::optional(sites_[0].generator));
    std::vector<plant::Scenario> scenarios = problem.training_scenarios(seed_);
    for (std::size_t i = 0; i < scenarios.size() && !data.plan.points.empty(); ++i) {
      // A range says where the plant runs; without one of the user's own, the operating points do.
      if (!data.plan.range.empty()) continue;
      scenarios[i].settings = data.plan.points[i % data.plan.points.size()];
      scenarios[i] = problem.with_lead_in(scenarios[i]);
    }
    if (recipe_.objective == ObjectiveKind::itae)
      return std::make_unique<MeanItae>(evaluate::prepare(problem, scenarios));
    return std::make_unique<MeanSettling>(evaluate::prepare(problem, scenarios));
  }

  /// The regulator's gain of every site.
  plant::Settings regulator_gains(double gain) const {
    plant::Settings settings;
    for (const Site& site : sites_) {
      for (const plant::GeneratorName& name : site.members())
        settings.push_back(plant::Setting::number(data_.regulator_gain(name).first, gain));
    }
    return settings;
  }

  /// An evaluation's work goes with the cube of the states, or with the runs, so the search shrinks as they
  /// grow.
  Options options(std::size_t plant_order) const {
    constexpr std::array optimisers{particle_swarm, genetic_algorithm, breeder_algorithm,
                                    incremental_learning};
    Options chosen{optimisers.at(static_cast<std::size_t>(recipe_.method)),
                   {recipe_.population, recipe_.iterations, seed_},
                   hints()};
    const double states = static_cast<double>(plant_order + 3 * sites_.size());
    const double points = std::max(1.0, static_cast<double>(data_.plan.points.size()));
    const double affordable =
        plant::needs_simulation(recipe_.objective)
            ? 600
            : std::max(200.0, 2e9 / (points * states * states * std::min(states, 100.0)));
    if (affordable < 2e4) {
      if (chosen.effort.population == 0) chosen.effort.population = static_cast<int>(std::sqrt(affordable));
      if (chosen.effort.iterations == 0)
        chosen.effort.iterations = std::max(1, static_cast<int>(affordable) / chosen.effort.population);
    } else if (recipe_.method == Method::pso && recipe_.objective == ObjectiveKind::min_damping &&
               chosen.effort.iterations == 0) {
      chosen.effort.iterations = 150;
    }
    const bool refines = recipe_.refine == plant::Refinement::always ||
                         (recipe_.refine == plant::Refinement::automatic && sites_.size() > 1 &&
                          recipe_.objective == ObjectiveKind::min_damping);
    chosen.refinements = !refines ? 0 : affordable < 1000 ? 60 : 300;
    chosen.restarts = recipe_.restarts;
    if (recipe_.noise_gain > 0) chosen.noise_gain = recipe_.noise_gain;
    // The bound can leave a lead-lag on the speed next to no damping, so that keeps it only if the case asks.
    const bool is_bounded =
        recipe_.structure == Form::pss2b || recipe_.structure == Form::pss4b ||
        (recipe_.structure == Form::lead_lag && data_.states("commission.gain_above_8_hz"));
    if (is_bounded && std::ranges::any_of(shaft_gains_, &std::optional<double>::has_value))
      chosen.shaft_gains = shaft_gains_;
    return chosen;
  }

  /// Searches on simplified plants. Where the whole ones then disagree, the refinement goes on with those.
  Design optimise_simplified() const {
    constexpr double agreement = 1e-3;
    MinDamping objective(data_, recipe_.rotor_damping_cap);
    std::vector<double> middle;
    for (const Site& site : sites_) {
      for (const Parameter& parameter : site.structure.parameters) middle.push_back(parameter.at(0.5));
    }
    objective.simplify_for(placements_of(build(sites_, middle)));
    Options chosen = options(objective.order());
    Design result{tune(sites_, objective, chosen)};
    if (result.objective > -result.search.cost - agreement) return result;

    chosen.hints = {{}};
    for (std::size_t site = 0, first = 0; site < sites_.size(); first += sites_[site++].members().size()) {
      for (const auto& [name, value] : result.stabilizers[first].constants) chosen.hints[0].push_back(value);
    }
    chosen.optimiser = best_hint;
    chosen.restarts = 1;
    chosen.refinements = 60;
    return {tune(sites_, MinDamping(data_, recipe_.rotor_damping_cap), chosen)};
  }

  Design optimise() const {
    constexpr std::size_t worth_simplifying = 120;
    if (recipe_.objective == ObjectiveKind::min_damping && recipe_.avr_gain.high == 0 &&
        system_->states.size() > worth_simplifying)
      return optimise_simplified();
    Options chosen = options(system_->states.size());
    if (recipe_.avr_gain.high > 0)
      chosen.plant_parameter = {{"avr_gain", recipe_.avr_gain, true}, [&](double gain) {
                                  return objective_for(data_.with(regulator_gains(gain)));
                                }};
    Design result{tune(sites_, *objective_for(data_), chosen)};
    if (chosen.plant_parameter) result.settings = regulator_gains(result.stabilizers[0].constant("avr_gain"));
    return result;
  }

  plant::Case data_;
  const plant::Recipe& recipe_;
  base::Seed seed_;
  std::optional<plant::System> system_;
  std::vector<Site> sites_;
  std::vector<std::optional<double>> shaft_gains_;  ///< by stabilizer
};

}  // namespace

Design design(const plant::Case& data, const plant::Recipe& recipe, base::Seed seed) {
  return Designer(data, recipe, seed).run();
}

void add_contingencies(plant::Case& data, const std::vector<std::string>& branches) {
  if (branches.empty()) return;
  if (data.single_machine)
    base::fail("one machine has only one line; list weaker grids under tuning.points instead");
  const auto intact = data.plan.points.empty() ? std::vector<plant::Settings>(1) : data.plan.points;
  data.plan.points = intact;
  for (const std::string& name : branches) {
    for (plant::Settings point : intact) {
      point.push_back(data.opening(name));
      data.plan.points.push_back(std::move(point));
    }
  }
}

}  // namespace nnpss::tune
