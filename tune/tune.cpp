#include "tune/tune.hpp"

#include "base/ranks.hpp"
#include "evaluate/noise.hpp"
#include "evaluate/shaft_gain.hpp"
#include "infer/runner.hpp"
#include "tune/notches.hpp"

#include <algorithm>
#include <cmath>

namespace nnpss::tune {
namespace {

bool is_free(const Parameter& parameter) { return parameter.bounds.width() > 0; }

/// The sites and the objective, as an optimiser sees them.
class Landscape {
 public:
  Landscape(const std::vector<Site>& sites, const Objective& objective, const Options& options)
      : sites_(sites), objective_(objective), options_(options) {
    for (const Site& site : sites)
      parameters_.insert(parameters_.end(), site.structure.parameters.begin(),
                         site.structure.parameters.end());
    if (options.plant_parameter) parameters_.push_back(options.plant_parameter->parameter);
  }

  Search search() const {
    Search search{static_cast<std::size_t>(std::ranges::count_if(parameters_, is_free)),
                  [this](const Point& point, double ceiling) { return cost(point, ceiling); }};
    search.pieces = [this](const Point& point) { return pieces(point); };
    for (const auto& hint : options_.hints) {
      Point& point = search.hints.emplace_back();
      for (std::size_t i = 0; i < parameters_.size(); ++i) {
        if (is_free(parameters_[i]))
          point.push_back(i < hint.size() ? parameters_[i].fraction_of(hint[i]) : 0.5);
      }
    }
    return search;
  }

  std::vector<TunedStabilizer> decode(const Point& point) const {
    std::vector<double> values;
    auto coordinate = point.begin();
    for (const Parameter& parameter : parameters_)
      values.push_back(is_free(parameter) ? parameter.at(*coordinate++) : parameter.bounds.low);
    if (!options_.plant_parameter) return build(sites_, values);
    auto stabilizers = build(sites_, {values.begin(), values.end() - 1});
    for (TunedStabilizer& stabilizer : stabilizers)
      stabilizer.constants.emplace_back(parameters_.back().name, values.back());
    return stabilizers;
  }

  template <class Question>
  double ask(const std::vector<TunedStabilizer>& stabilizers, const Question& question) const {
    return options_.plant_parameter
               ? question(*options_.plant_parameter->objective(stabilizers[0].constants.back().second))
               : question(objective_);
  }

  /// By how much the noisiest stabilizer exceeds a bound on its gain at high frequencies, as a logarithm.
  double excess_noise(const plant::Placements& placements) const {
    double excess = -1;
    for (const plant::Placement& placement : placements) {
      if (options_.noise_gain)
        excess = std::max(excess, std::log(noise_gain(*placement.program) / *options_.noise_gain));
    }
    for (std::size_t i = 0; i < options_.shaft_gains.size(); ++i) {
      if (const std::optional<double> bound = options_.shaft_gains[i])
        excess =
            std::max(excess, std::log(evaluate::gain_at_shaft_frequencies(*placements[i].program) / *bound));
    }
    return excess;
  }

 private:
  double cost(const Point& point, double ceiling) const {
    constexpr double too_noisy = 1e6;
    const auto stabilizers = decode(point);
    const plant::Placements placements = placements_of(stabilizers);
    if (const double excess = excess_noise(placements); excess > 0) return too_noisy + excess;
    return ask(stabilizers, [&](const Objective& objective) { return objective.cost(placements, ceiling); });
  }

  std::vector<CostBranch> pieces(const Point& point) const {
    const double nudge = objective_.nudge();
    Point nudges;
    std::vector<Point> points(point.size(), point);
    std::vector<plant::Placements> nudged;
    for (std::size_t d = 0; d < point.size(); ++d) {
      points[d][d] += nudges.emplace_back(point[d] + nudge > 1 ? -nudge : nudge);
      nudged.push_back(placements_of(decode(points[d])));
    }
    const plant::Placements placements = placements_of(decode(point));
    std::vector<CostBranch> found =
        options_.plant_parameter ? std::vector<CostBranch>{} : objective_.pieces(placements, nudged, nudges);
    if (found.empty()) {
      const double here = cost(point, HUGE_VAL);
      found.push_back({here, base::divided_map(point.size(), [&](std::size_t d) {
                         return (cost(points[d], HUGE_VAL) - here) / nudges[d];
                       })});
    }
    if (!options_.noise_gain && options_.shaft_gains.empty()) return found;
    // The bound is a piece that takes over as it is reached.
    const double excess = excess_noise(placements);
    CostBranch bound{std::ranges::max(found, {}, &CostBranch::cost).cost + excess};
    for (std::size_t d = 0; d < point.size(); ++d)
      bound.gradient.push_back((excess_noise(nudged[d]) - excess) / nudges[d]);
    found.push_back(bound);
    return found;
  }

  const std::vector<Site>& sites_;
  const Objective& objective_;
  const Options& options_;
  std::vector<Parameter> parameters_;
};

}  // namespace

double TunedStabilizer::constant(std::string_view name) const {
  const auto found = std::ranges::find(constants, name, &Constants::value_type::first);
  if (found == constants.end()) base::fail("a {} has no constant '{}'", kind, name);
  return found->second;
}

plant::Placements placements_of(const std::vector<TunedStabilizer>& stabilizers) {
  plant::Placements placements;
  for (const TunedStabilizer& stabilizer : stabilizers) placements.push_back(stabilizer.placement());
  return placements;
}

infer::Stabilizer TunedStabilizer::whole() const {
  const auto& [notches, quiet_speed] = filters;
  return with_notches(quiet_speed ? with_quiet_speed(stabilizer, *quiet_speed) : stabilizer, notches);
}

std::vector<TunedStabilizer> build(const std::vector<Site>& sites, const std::vector<double>& values) {
  std::vector<std::string_view> names;
  for (const Site& site : sites) {
    for (const Parameter& parameter : site.structure.parameters) names.push_back(parameter.name);
  }
  if (names.size() != values.size())
    base::fail("{} constants are given, and these {} are needed: {}", values.size(), names.size(),
               base::join({names.begin(), names.end()}));
  std::vector<TunedStabilizer> stabilizers;
  auto next = values.begin();
  for (const Site& site : sites) {
    Constants constants;
    const auto first = next;
    for (const Parameter& parameter : site.structure.parameters)
      constants.emplace_back(parameter.name, *next++);
    const std::vector<plant::GeneratorName> members = site.members();
    for (std::size_t i = 0; i < members.size(); ++i) {
      stabilizers.push_back(
          {members[i], site.structure.kind, constants, site.structure.build({first, next})});
      if (!site.filters.empty()) stabilizers.back().filters = site.filters.at(i);
    }
  }
  return stabilizers;
}

double noise_gain(const infer::Program& program) { return evaluate::noise_gain(program, 0); }

Summary tune(const std::vector<Site>& sites, const Objective& objective, const Options& options) {
  const Landscape landscape(sites, objective, options);
  Search search = landscape.search();
  Summary summary;
  for (int start = 0; start < options.restarts && search.dimensions > 0; ++start) {
    Effort effort = options.effort;
    if (start > 0) effort.seed = effort.seed / "restart" / start;
    Optimum optimum = options.optimiser(search, effort);
    if (options.refinements > 0) optimum = options.refiner(search, optimum, options.refinements);
    if (start == 0 || optimum.cost < summary.search.cost) summary.search = std::move(optimum);
    search.hints.clear();
  }
  summary.stabilizers = landscape.decode(summary.search.point);
  const plant::Placements placements = placements_of(summary.stabilizers);
  if (landscape.excess_noise(placements) > 0)
    base::fail(
        "no stabilizer within the bounds is quiet enough; raise the noise gain or "
        "commission.gain_above_8_hz, or widen the bounds");
  summary.objective =
      landscape.ask(summary.stabilizers, [&](const Objective& own) { return own.value(placements); });
  return summary;
}

Summary tune_for_damping_index(const evaluate::Problem& problem, const plant::Settings& settings,
                               base::Seed seed) {
  const Site site{problem.generator, lead_lag_structure(problem.data.tuning, problem.data.controller)};
  return tune({site}, DampingIndex(problem.data.with(settings)), {.effort = {.seed = seed}});
}

}  // namespace nnpss::tune
