#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "datasets/makers.hpp"
#include "plant/dynamics/simulate.hpp"

namespace nnpss::datasets {

Dataset make_trajectories(const evaluate::Problem& problem, const TrajectoryOptions& options) {
  const Seconds sample_time = options.stabilizers.empty()
                                  ? problem.data.controller.sample_time
                                  : options.stabilizers[0].program->source().sample_time;
  check_size(options.count * problem.data.plan.duration / sample_time);
  const auto scenarios = problem.draw(options.count, options.seed, "trajectory");
  const auto parts = draw_split(scenarios.size(), 0.15, 0.15, options.seed);

  base::Progress progress("Simulating", scenarios.size());
  const auto runs = base::parallel_map(scenarios.size(), [&](std::size_t i) {
    const plant::System system(problem.data.with(scenarios[i].settings));
    const std::size_t unit = system.find_unit(problem.generator);
    const plant::SimulationOptions run{.until = problem.data.plan.duration,
                                       .output_step = sample_time,
                                       .events = scenarios[i].events,
                                       .stabilizers = options.stabilizers,
                                       .stop_on_lost_synchronism = true,
                                       .seed = base::Seed(scenarios[i].noise_seed.value_or(1))};
    base::Table rows;
    plant::simulate(system, run, [&](const plant::Snapshot& now) {
      const plant::Signals<double>& s = now.signals()[unit];
      rows.add_row({static_cast<double>(i), now.time, s.speed, s.active_power, s.reactive_power, s.voltage,
                    s.stabilizer, static_cast<double>(parts[i])});
      return true;
    });
    progress.advance();
    return rows;
  });

  Dataset dataset{Kind::trajectories, {columns_of(Kind::trajectories)}, {{"sample_time_s", sample_time}}};
  for (std::size_t i = 0; i < runs.size(); ++i) {
    dataset.table.values.insert(dataset.table.values.end(), runs[i].values.begin(), runs[i].values.end());
    dataset.scenarios.push_back(scenarios[i].flags());
  }
  return dataset;
}

}  // namespace nnpss::datasets
