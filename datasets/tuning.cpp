#include <algorithm>
#include <cmath>

#include "base/progress.hpp"
#include "base/ranks.hpp"
#include "datasets/makers.hpp"
#include "tune/tune.hpp"

namespace nnpss::datasets {

plant::Recipe tuner_bounds(const plant::Recipe& bounds) {
  plant::Recipe fixed = bounds;
  fixed.separate_stages = false;
  fixed.signal.clear();
  for (Interval* time : {&fixed.washout, &fixed.lag}) {
    if (time->width() > 0) time->low = time->high = std::sqrt(time->low * time->high);
  }
  return fixed;
}

Dataset make_tuning(const evaluate::Problem& problem, const TuningOptions& options) {
  if (options.count < 10 || options.count > 100000)
    base::fail("a tuning dataset needs 10 to 100000 reactances, not {}", options.count);
  const Interval range = problem.reactance_range();
  const auto count = static_cast<std::size_t>(options.count);
  evaluate::Problem fixed = problem;
  const plant::Recipe& bounds = fixed.data.tuning = tuner_bounds(problem.data.tuning);

  // Even in the square root: the optimum moves fastest where the grid is strong.
  const auto reactance = [&](std::size_t i) {
    const double root = Interval{std::sqrt(range.low), std::sqrt(range.high)}.at(
        static_cast<double>(i) / static_cast<double>(count - 1));
    return i == 0 ? range.low : i + 1 == count ? range.high : root * root;
  };
  base::Progress progress("Tuning over the reactance", count);
  const auto optima = base::divided_map(count, [&](std::size_t i) {
    auto summary =
        tune::tune_for_damping_index(fixed, {plant::Setting::number(plant::grid_reactance_key, reactance(i))},
                                     options.seed / "tuning" / i);
    progress.advance();
    const tune::TunedStabilizer& best = summary.stabilizers[0];
    return std::array{best.constant("gain"), best.constant("lead_s"), summary.objective};
  });

  // Both ends train, so that the network never has to extrapolate.
  std::vector<Part> parts = draw_split(count, 0.15, 0.15, options.seed);
  for (Part* end : {&parts.front(), &parts.back()})
    std::swap(*end, *std::find(parts.begin() + 1, parts.end() - 1, Part::training));

  Dataset dataset{Kind::tuning,
                  {columns_of(Kind::tuning)},
                  {{"washout_s", bounds.washout.low}, {"lag_s", bounds.lag.low}, {"stages", bounds.stages}}};
  for (std::size_t i = 0; i < count; ++i)
    dataset.table.add_row(
        {reactance(i), optima[i][0], optima[i][1], optima[i][2], static_cast<double>(parts[i])});
  return dataset;
}

}  // namespace nnpss::datasets
