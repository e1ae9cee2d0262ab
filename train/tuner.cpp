#include "train/tuner.hpp"

#include <algorithm>

#include "datasets/makers.hpp"

namespace nnpss::train {
namespace {

Interval extent(const datasets::Dataset& optima, std::string_view column) {
  const auto [low, high] = std::ranges::minmax(optima.table.column(column));
  if (low <= 0)
    base::fail(
        {optima.file},
        "the tuner needs a positive {} in every row, and one is {}; raise its lower bound under [tuning]",
        column, low);
  return {low, high};
}

}  // namespace

std::array<double, 2> TrainedTuner::constants_at(PerUnit reactance) const {
  const std::vector<double> outputs = fit.predict(std::array{design.feature(reactance)});
  return design.constants(outputs[0], outputs[1]);
}

TrainedTuner train_tuner(const evaluate::Problem& problem, const datasets::Dataset& optima,
                         const FitOptions& options) {
  const plant::Recipe bounds = datasets::tuner_bounds(problem.data.tuning);
  TrainedTuner tuner{{extent(optima, "reactance"), extent(optima, "gain"), extent(optima, "lead_s"),
                      optima.constant("washout_s", bounds.washout.low),
                      optima.constant("lag_s", bounds.lag.low),
                      static_cast<int>(std::clamp(optima.constant("stages", bounds.stages), 1.0, 8.0))}};
  const models::AutoTuner& design = tuner.design;
  Regression data{.input_count = 1, .output_count = 2};
  for (std::size_t i = 0; i < optima.table.rows(); ++i) {
    const auto row = optima.table.row(i);
    add_sample(data, optima.part(i), std::array{design.feature(row[0])}, design.targets(row[1], row[2]));
  }
  tuner.fit = fit_network(data, options, "Training the tuner");
  tuner.result = {problem.generator,
                  "tuner",
                  {{"least_reactance", design.reactance.low},
                   {"greatest_reactance", design.reactance.high},
                   {"washout_s", design.washout},
                   {"lag_s", design.lag}},
                  design.build(tune::blank_stabilizer(problem.data.controller), tuner.fit.layers)};
  return tuner;
}

double worst_damping_gap(const evaluate::Problem& problem, const datasets::Dataset& optima,
                         const TrainedTuner& tuner) {
  double worst = 0;
  for (std::size_t i = 0; i < optima.table.rows(); ++i) {
    if (optima.part(i) != datasets::Part::test) continue;
    const auto row = optima.table.row(i);
    const tune::DampingIndex index(
        problem.data.with({plant::Setting::number(plant::grid_reactance_key, row[0])}));
    worst = std::max(worst, index.value({tuner.result.placement()}) - row[3]);
  }
  return worst;
}

}  // namespace nnpss::train
