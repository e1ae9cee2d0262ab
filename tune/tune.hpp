#pragma once

#include "tune/objectives.hpp"
#include "tune/optimiser.hpp"
#include "tune/structures.hpp"

namespace nnpss::tune {

/// Named constants, in their structure's order.
using Constants = std::vector<std::pair<std::string, double>>;

struct TunedStabilizer {
  plant::GeneratorName generator;
  std::string kind;
  Constants constants;
  infer::Stabilizer stabilizer;

  double constant(std::string_view name) const;
  plant::Placement placement() const {
    return {generator, std::make_shared<const infer::Program>(stabilizer)};
  }
};

/// A structure on a generator.
struct Site {
  plant::GeneratorName generator;
  Structure structure;
};

struct Options {
  Optimiser optimiser = particle_swarm;
  Effort effort;
  std::vector<std::vector<double>> hints;  ///< every site's parameters, one after another
};

struct Summary {
  std::vector<TunedStabilizer> stabilizers;
  double objective = 0;
  Optimum search;
};

/// Tunes the stabilizers of all the sites together.
Summary tune(const std::vector<Site>& sites, const Objective& objective, const Options& options);

plant::Placements placements_of(const std::vector<TunedStabilizer>& stabilizers);

/// The lead-lag with the least CDI at the problem's operating point, after `settings`.
Summary tune_for_damping_index(const evaluate::Problem& problem, const plant::Settings& settings,
                               base::Seed seed);

}  // namespace nnpss::tune
