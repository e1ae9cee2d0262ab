#pragma once

#include <functional>

#include "tune/objectives.hpp"
#include "tune/optimiser.hpp"
#include "tune/quiet_speed.hpp"
#include "tune/structures.hpp"

namespace nnpss::tune {

/// Named constants, in their structure's order.
using Constants = std::vector<std::pair<std::string, double>>;

/// What stands between a machine's sensors and its stabilizer.
struct InputFilters {
  std::vector<Hertz> notches;             ///< that its shaft needs
  std::optional<QuietSpeed> quiet_speed;  ///< if that is read in place of the measured one
};

struct TunedStabilizer {
  plant::GeneratorName generator;
  std::string kind;
  Constants constants;
  infer::Stabilizer stabilizer;
  InputFilters filters;

  double constant(std::string_view name) const;

  /// The stabilizer behind its filters, which is what runs and what is saved.
  infer::Stabilizer whole() const;
  plant::Placement placement() const { return {generator, std::make_shared<const infer::Program>(whole())}; }
};

/// A structure on a generator.
struct Site {
  plant::GeneratorName generator;
  Structure structure;
  std::vector<plant::GeneratorName> twins;  ///< they get the same stabilizer
  std::vector<InputFilters> filters;        ///< by member; or none

  std::vector<plant::GeneratorName> members() const {
    std::vector<plant::GeneratorName> all = twins;
    all.insert(all.begin(), generator);
    return all;
  }
};

/// A value of the plant that is tuned with the stabilizers, and the objective at a given value of it.
struct PlantParameter {
  Parameter parameter;
  std::function<std::unique_ptr<Objective>(double)> objective;
};

struct Options {
  Optimiser optimiser = particle_swarm;
  Effort effort;
  std::vector<std::vector<double>> hints;  ///< every site's parameters, one after another
  int restarts = 1;
  int refinements = 0;
  Refiner refiner = refine;
  std::optional<double> noise_gain;  ///< the most that a stabilizer may have
  std::optional<PlantParameter> plant_parameter;
  std::vector<std::optional<double>> shaft_gains;  ///< the most that each stabilizer may have; or none
};

struct Summary {
  std::vector<TunedStabilizer> stabilizers;
  double objective = 0;
  Optimum search;
};

/// Tunes the stabilizers of all the sites together.
Summary tune(const std::vector<Site>& sites, const Objective& objective, const Options& options);

/// The stabilizers that have these values of every site's parameters, one after another.
std::vector<TunedStabilizer> build(const std::vector<Site>& sites, const std::vector<double>& values);

/// The RMS output for white noise of RMS 1 on the first input, at the stabilizer's own sample time.
double noise_gain(const infer::Program& program);

plant::Placements placements_of(const std::vector<TunedStabilizer>& stabilizers);

/// The lead-lag with the least CDI at the problem's operating point, after `settings`.
Summary tune_for_damping_index(const evaluate::Problem& problem, const plant::Settings& settings,
                               base::Seed seed);

}  // namespace nnpss::tune
