#include <algorithm>

#include "base/progress.hpp"
#include "base/ranks.hpp"
#include "datasets/makers.hpp"
#include "plant/lanes/pack.hpp"

namespace nnpss::datasets {
namespace {

using plant::lanes::Pack;

struct TrajectoryMaker {
  evaluate::Problem problem;
  plant::Placements stabilizers;
  Seconds sample_time;
  std::vector<plant::Scenario> scenarios;
  std::vector<Part> parts;

  /// The rows of each run.
  std::vector<std::vector<double>> run_pack(std::size_t first, std::size_t count) const {
    const auto systems = base::parallel_map(count, [&](std::size_t i) {
      return plant::System(problem.data.with(scenarios[first + i].settings));
    });
    std::vector<Pack::Member> members;
    std::vector<plant::SimulationOptions> options;
    for (std::size_t i = 0; i < count; ++i) {
      const plant::Scenario& scenario = scenarios[first + i];
      members.push_back({&systems[i], scenario.events, systems[i].find_unit(problem.generator)});
      options.push_back({.until = problem.data.plan.duration,
                         .output_step = sample_time,
                         .events = scenario.events,
                         .stabilizers = stabilizers,
                         .stop_on_lost_synchronism = true,
                         .seed = base::Seed(scenario.noise_seed.value_or(1))});
    }
    std::vector<std::vector<double>> runs(count);
    Pack(members).run(options, [&](std::size_t i) -> plant::Listener {
      runs[i].clear();
      return [&, i](const plant::Reading& now) {
        runs[i].insert(runs[i].end(), {static_cast<double>(first + i), now.time, now.speed, now.active_power,
                                       now.reactive_power, now.voltage, now.stabilizer,
                                       static_cast<double>(parts[first + i])});
        return true;
      };
    });
    return runs;
  }

  void operator()(const RowVisitor& visit) const {
    constexpr double rows_at_once = 1e6;
    const double rows_in_run = problem.data.plan.duration / sample_time;
    const std::size_t width = columns_of(Kind::trajectories).size();
    const std::size_t pack_size =
        rows_in_run * plant::lanes::width > rows_at_once ? 1 : Pack::size_for(plant::System(problem.data));
    const std::size_t packs_at_once =
        std::max(2 * base::ranks::count(),
                 static_cast<std::size_t>(rows_at_once / (1 + rows_in_run) / static_cast<double>(pack_size)));
    base::Progress progress("Simulating", scenarios.size());
    for (std::size_t done = 0; done < scenarios.size(); done += packs_at_once * pack_size) {
      const std::size_t packs =
          std::min(packs_at_once, (scenarios.size() - done + pack_size - 1) / pack_size);
      for (const auto& runs : base::divided_map(packs, [&](std::size_t pack) {
             const std::size_t first = done + pack * pack_size;
             return run_pack(first, std::min(pack_size, scenarios.size() - first));
           })) {
        for (const std::vector<double>& run : runs) {
          for (std::size_t first = 0; first < run.size(); first += width)
            visit(std::span(run).subspan(first, width));
          progress.advance();
        }
      }
    }
  }
};

}  // namespace

Dataset stream_trajectories(const evaluate::Problem& problem, const TrajectoryOptions& options) {
  constexpr int most_runs = 1000000;
  if (options.count > most_runs)
    base::fail("a dataset has {} runs at most, not {}; ask for fewer", most_runs, options.count);
  const Seconds sample_time = options.stabilizers.empty()
                                  ? problem.data.controller.sample_time
                                  : options.stabilizers[0].program->source().sample_time;
  check_size(options.count * problem.data.plan.duration / sample_time);
  TrajectoryMaker maker{problem, options.stabilizers, sample_time,
                        problem.draw(options.count, options.seed, "trajectory"),
                        draw_split(static_cast<std::size_t>(options.count), 0.15, 0.15, options.seed)};
  Dataset dataset{Kind::trajectories, {columns_of(Kind::trajectories)}, {{"sample_time_s", sample_time}}};
  for (const plant::Scenario& scenario : maker.scenarios) dataset.scenarios.push_back(scenario.flags());
  dataset.stream = std::move(maker);
  return dataset;
}

}  // namespace nnpss::datasets
