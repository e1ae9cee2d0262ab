#include "study/entrants.hpp"

#include "datasets/makers.hpp"
#include "study/models.hpp"
#include "tune/notches.hpp"

namespace nnpss::study {

evaluate::Contender& Entrants::add(const std::string& name, const std::string& description,
                                   const std::vector<tune::TunedStabilizer>& stabilizers) {
  study.models.emplace_back(name, to_model(stabilizers, study.origin));
  return contenders.emplace_back(evaluate::Contender{name, description, tune::placements_of(stabilizers)});
}

void Entrants::add_tuner(evaluate::Thoroughness care) { add_tuner(care, "tuner"); }

void Entrants::add_tuner(evaluate::Thoroughness care, const std::string& name) {
  if (!study.problem.varies_reactance()) return;
  const evaluate::Problem design = study.problem.design_model();
  const base::Seed seed(study.origin.seed);
  datasets::Dataset optima =
      datasets::make_tuning(design, {care == evaluate::Thoroughness::full ? 100 : 30, seed});
  train::TrainedTuner tuner = train::train_tuner(design, optima, {.seed = seed});
  const double gap = train::worst_damping_gap(design, optima, tuner);
  tuner.result.filters.notches =
      tune::notch_frequencies(plant::System(study.problem.data), study.problem.generator);
  study.tuner = {std::move(optima), std::move(tuner), gap};
  add(name,
      "Lead-lag whose gain and lead a network sets for the least CDI; it alone is told the infinite bus's "
      "voltage, and so the grid's reactance",
      {study.tuner->tuner.result});
}

const train::TrainedShifter& Entrants::train_ssnn() {
  const base::Seed seed(study.origin.seed);
  const auto sines = datasets::make_sine(datasets::SineOptions{.seed = seed}.fit_to(study.problem.data));
  train::TrainedShifter shifter = train::train_ssnn(study.problem, sines, {.seed = seed});
  const train::ShiftError error = train::worst_shift_error(study.problem, shifter);
  return study.ssnn.emplace(ShifterRecord{std::move(shifter), error}).shifter;
}

void Entrants::add_ssnn(const std::vector<tune::TunedStabilizer>& ideal) {
  add("two-tap", "Exact phase shifter for one frequency: the SSNN's linear ideal", ideal);
  std::vector<tune::TunedStabilizer> networks;
  for (const tune::TunedStabilizer& own : ideal) {
    networks.push_back(
        study.ssnn->shifter.stabilizer(study.problem, own.constant("gain"), own.constant("phase_deg")));
    networks.back().generator = own.generator;
  }
  add("ssnn", "Sine-shifting network with one gain and one phase", networks);
}

}  // namespace nnpss::study
