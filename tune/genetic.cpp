#include <algorithm>
#include <cmath>

#include "base/progress.hpp"
#include "base/ranks.hpp"
#include "tune/optimiser.hpp"

namespace nnpss::tune {
namespace {

struct Individual {
  Point genes;
  std::optional<double> cost;
};

/// Kept sorted, best first, between generations.
struct Population {
  std::vector<Individual> members;
  Optimum optimum;

  Population(const Search& search, const Effort& effort, base::Random& random)
      : members(effort.population > 0 ? effort.population : 100) {
    for (std::size_t i = 0; i < members.size(); ++i) {
      for (std::size_t d = 0; d < search.dimensions; ++d) members[i].genes.push_back(random.uniform());
      if (i < search.hints.size()) members[i].genes = search.hints[i];
    }
    evaluate(search);
    rank();
  }

  void evaluate(const Search& search) {
    std::vector<Individual*> fresh;
    for (Individual& member : members) {
      if (!member.cost) fresh.push_back(&member);
    }
    const auto costs = base::divided_map(
        fresh.size(), [&](std::size_t i) { return search.cost(fresh[i]->genes, HUGE_VAL); });
    for (std::size_t i = 0; i < fresh.size(); ++i) fresh[i]->cost = costs[i];
    optimum.evaluations += fresh.size();
  }

  void rank() {
    std::ranges::stable_sort(members, {}, &Individual::cost);
    optimum.point = members[0].genes;
    optimum.history.push_back(optimum.cost = *members[0].cost);
  }
};

/// Two different indices below `count`.
std::pair<std::size_t, std::size_t> two_of(std::size_t count, base::Random& random) {
  const std::size_t first = random.below(count);
  return {first, (first + 1 + random.below(count - 1)) % count};
}

}  // namespace

Optimum genetic_algorithm(const Search& search, const Effort& effort) {
  constexpr double pressure = 0.03;
  constexpr int crossovers = 2;
  constexpr int mutations = 4;
  const int generations = effort.iterations > 0 ? effort.iterations : 100;
  base::Random random(effort.seed);
  base::Progress progress("Genetic algorithm", generations);
  Population population(search, effort, random);
  std::vector<Individual>& members = population.members;
  const double reach = 1 - std::pow(1 - pressure, members.size());
  for (int generation = 1; generation <= generations; ++generation, progress.advance()) {
    const std::vector<Individual> parents = members;
    // Rank r is drawn with a probability that goes with (1 - pressure)^r.
    for (Individual& member : members)
      member =
          parents[static_cast<std::size_t>(std::log(1 - reach * random.uniform()) / std::log(1 - pressure))];
    for (int i = 0; i < crossovers; ++i) {
      const auto [a, b] = two_of(members.size(), random);
      const double share = random.uniform();
      for (std::size_t d = 0; d < search.dimensions; ++d) {
        const double shift = (1 - share) * (members[b].genes[d] - members[a].genes[d]);
        members[a].genes[d] += shift;
        members[b].genes[d] -= shift;
      }
      members[a].cost = members[b].cost = std::nullopt;
    }
    for (int i = 0; i < mutations; ++i) {
      Individual& mutant = members[random.below(members.size())];
      double& gene = mutant.genes[random.below(search.dimensions)];
      const double bound = random.sign() > 0 ? 1 : 0;
      gene += (bound - gene) * std::pow(random.uniform() * (1 - 1.0 * generation / generations), 3);
      mutant.cost.reset();
    }
    population.evaluate(search);
    *std::ranges::max_element(members, {}, &Individual::cost) = parents[0];
    population.rank();
  }
  return population.optimum;
}

Optimum breeder_algorithm(const Search& search, const Effort& effort) {
  const int generations = effort.iterations > 0 ? effort.iterations : 100;
  base::Random random(effort.seed);
  base::Progress progress("Breeder algorithm", generations);
  Population population(search, effort, random);
  std::vector<Individual>& members = population.members;
  const auto wide_end = members.begin() + std::ssize(members) / 2;
  double scale = 0.1;
  for (int generation = 0; generation < generations; ++generation, progress.advance()) {
    const std::vector<Individual> parents(
        members.begin(), members.begin() + std::max<std::ptrdiff_t>(2, std::ssize(members) * 15 / 100));
    for (auto child = members.begin() + 1; child != members.end(); ++child) {
      const auto [a, b] = two_of(parents.size(), random);
      const bool along_line = random.sign() > 0;
      double share = random.uniform();
      for (std::size_t d = 0; d < search.dimensions; ++d) {
        if (!along_line) share = random.uniform();
        const double noise = (child < wide_end ? 2 * scale : scale / 2) * random.normal();
        child->genes[d] =
            std::clamp(std::lerp(parents[a].genes[d], parents[b].genes[d], share) + noise, 0.0, 1.0);
      }
      child->cost.reset();
    }
    population.evaluate(search);
    const auto best_of = [](auto first, auto last) {
      return std::ranges::min_element(first, last, {}, &Individual::cost)->cost;
    };
    scale *= best_of(members.begin() + 1, wide_end) < best_of(wide_end, members.end()) ? 1.1 : 0.9;
    population.rank();
  }
  return population.optimum;
}

}  // namespace nnpss::tune
