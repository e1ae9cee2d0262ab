#include "tune/tune.hpp"

#include <algorithm>

namespace nnpss::tune {
namespace {

bool is_free(const Parameter& parameter) { return parameter.bounds.width() > 0; }

std::vector<TunedStabilizer> decode(const std::vector<Site>& sites, const Point& point) {
  std::vector<TunedStabilizer> stabilizers;
  auto coordinate = point.begin();
  for (const Site& site : sites) {
    std::vector<double> values;
    Constants constants;
    for (const Parameter& parameter : site.structure.parameters) {
      values.push_back(is_free(parameter) ? parameter.at(*coordinate++) : parameter.bounds.low);
      constants.emplace_back(parameter.name, values.back());
    }
    stabilizers.push_back(
        {site.generator, site.structure.kind, std::move(constants), site.structure.build(values)});
  }
  return stabilizers;
}

Point encode(const std::vector<Site>& sites, const std::vector<double>& values) {
  Point point;
  std::size_t next = 0;
  for (const Site& site : sites) {
    for (const Parameter& parameter : site.structure.parameters) {
      if (is_free(parameter)) point.push_back(parameter.fraction_of(values.at(next)));
      ++next;
    }
  }
  return point;
}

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

Summary tune(const std::vector<Site>& sites, const Objective& objective, const Options& options) {
  Search search;
  for (const Site& site : sites)
    search.dimensions += std::ranges::count_if(site.structure.parameters, is_free);
  search.cost = [&](const Point& point, double ceiling) {
    return objective.cost(placements_of(decode(sites, point)), ceiling);
  };
  for (const auto& hint : options.hints) search.hints.push_back(encode(sites, hint));

  Summary summary;
  if (search.dimensions > 0) summary.search = options.optimiser(search, options.effort);
  summary.stabilizers = decode(sites, summary.search.point);
  summary.objective = objective.value(placements_of(summary.stabilizers));
  return summary;
}

Summary tune_for_damping_index(const evaluate::Problem& problem, const plant::Settings& settings,
                               base::Seed seed) {
  const Site site{problem.generator, lead_lag_structure(problem.data.tuning, problem.data.controller)};
  return tune({site}, DampingIndex(problem.data.with(settings)), {.effort = {.seed = seed}});
}

}  // namespace nnpss::tune
