#include "evaluate/disturbances.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "plant/case/single_machine.hpp"

namespace nnpss::evaluate {
namespace {

using plant::Disturbance;
using Events = std::vector<plant::Event>;

class Drawer {
 public:
  Drawer(const Problem& problem, const plant::Case& start, double size, base::Random& random)
      : problem_(problem), start_(start), grid_(start.grid), size_(size), random_(random) {}

  Events draw(Disturbance kind) {
    switch (kind) {
      case Disturbance::reactance_step:
        return reactance_step();
      case Disturbance::line_switching:
        return line_switching();
      case Disturbance::voltage_order: {
        const plant::VoltageOrderStep step = voltage_order();
        return problem_.voltage_order(step.generator, step.size);
      }
      case Disturbance::turbine:
        return {{0, turbine()}};
      case Disturbance::line_trip:
        return line_trip();
      case Disturbance::remote_fault: {
        // Drawn in a statement of its own, since compilers differ in the order of a call's arguments.
        const Seconds duration = static_cast<double>(5 + random_.below(11)) / 100;
        return sag(random_.uniform({0.6, 0.9}), duration);
      }
      case Disturbance::phase_jump:
        return {grid_step("angle_deg", {2, 8})};
      case Disturbance::grid_voltage:
        return {grid_step("voltage", {0.02 * grid_.buses.back().voltage, 0.05 * grid_.buses.back().voltage})};
      case Disturbance::load_step:
        return {load_step()};
      case Disturbance::fault:
        break;
    }
    if (start_.single_machine) return sag(random_.uniform({0.5, 0.9}), clearing);
    const auto& buses = problem_.data.plan.fault_buses;
    if (!buses.empty()) return {{0, fault_at(random_.one_of(buses))}};
    const plant::Generator& generator = site();
    return {
        {0, plant::Fault{generator.bus, clearing,
                         rounded(random_.uniform({0.3, 1.5}) * grid_.base_mva / generator.rating / size_)}}};
  }

  plant::Settings displacement(Disturbance next) {
    const plant::StudyPlan& plan = problem_.data.plan;
    const auto happened = [&](Disturbance kind) {
      return std::ranges::count(plan.disturbances, kind) > 0 && random_.uniform() < 0.7;
    };
    const plant::PowerOrderStep power = turbine();
    const PerUnit power_step = happened(Disturbance::turbine) ? power.size : 0;
    const PerUnit voltage_step = happened(Disturbance::voltage_order) ? voltage_order().size : 0;
    plant::Settings settings = start_.redispatched(power.generator, power_step, voltage_step);
    // A second trip might split the network.
    if (next != Disturbance::line_trip && happened(Disturbance::line_trip))
      settings.push_back(start_.opening(contingency()));
    return settings;
  }

 private:
  static constexpr Seconds clearing = 0.1;

  const plant::Generator& site() {
    return grid_.generators[grid_.find_generator(problem_.sites.size() > 1 ? random_.one_of(problem_.sites)
                                                                           : problem_.generator)];
  }

  PerUnit line_reactance() const { return grid_.branches[plant::single_machine::line].x; }

  plant::Change change(std::string key, double before, double after) const {
    return {std::move(key), size_ == 1 ? rounded(after) : before + size_ * (rounded(after) - before)};
  }

  Events reactance_step() {
    const Interval range = problem_.reactance_range();
    const double fraction = (line_reactance() - range.low) / range.width() + random_.uniform({0.05, 0.95});
    return {
        {0, change(plant::grid_reactance_key, line_reactance(), range.at(fraction - std::floor(fraction)))}};
  }

  Events line_switching() {
    const Interval range = problem_.reactance_range();
    const double ratio = random_.uniform({1.2, 1.6});
    const double factor = random_.sign() > 0 ? ratio : 1 / ratio;
    const PerUnit before = line_reactance();
    const PerUnit after = range.contains(before * factor) ? before * factor : before / factor;
    return {{0, change(plant::grid_reactance_key, before, std::clamp(after, range.low, range.high))}};
  }

  plant::VoltageOrderStep voltage_order() {
    const double sign = random_.sign();
    const PerUnit step = rounded(random_.uniform({0.02, 0.05}));
    return {site().name(), sign * rounded(size_ * step)};
  }

  plant::PowerOrderStep turbine() {
    const PerUnit step = rounded(random_.uniform({0.05, 0.2}));
    const double sign = random_.sign();
    const plant::Generator& generator = site();
    return {generator.name(),
            (generator.p / generator.rating + step > 1 ? -1 : sign) * rounded(size_ * step)};
  }

  void require_infinite_bus() const {
    if (start_.single_machine) return;
    base::fail(
        {start_.source.file},
        "the disturbances remote-fault, phase-jump and grid-voltage move the infinite bus of a case in "
        "the short form; take them out of study.disturbances");
  }

  Events sag(double share_left, Seconds duration) const {
    require_infinite_bus();
    const PerUnit voltage = grid_.buses.back().voltage;
    return {{0, change("grid.voltage", voltage, voltage * share_left)},
            {duration, plant::Change{"grid.voltage", voltage}}};
  }

  plant::Event step_either_way(const std::string& key, Interval sizes) {
    const double sign = random_.sign();
    return {0, plant::Change{key, sign * rounded(size_ * random_.uniform(sizes))}, {}, plant::Waveform{}};
  }

  plant::Event grid_step(std::string_view key, Interval sizes) {
    require_infinite_bus();
    return step_either_way(fmt::format("grid.{}", key), sizes);
  }

  plant::Event load_step() {
    const StirredLoad load = random_.one_of(stirred_loads(problem_, start_, problem_.generator));
    return step_either_way(load.key, {0.01 * load.size, 0.05 * load.size});
  }

  /// From a close fault to a distant one, on the rating of a site's machine.
  plant::Fault fault_at(plant::BusNumber bus) {
    const Seconds duration = static_cast<double>(5 + random_.below(6)) / 100;
    const PerUnit reactance = random_.log_uniform({0.03, 1.5});
    return {bus, duration, rounded(reactance * grid_.base_mva / site().rating / size_)};
  }

  const std::string& contingency() {
    const auto& names = problem_.data.plan.contingencies;
    if (!names || names->empty())
      base::fail(
          {start_.source.file},
          "the disturbance 'line-trip' needs branches that may trip; list them in study.contingencies");
    return random_.one_of(*names);
  }

  /// Half the trips clear a fault at one end. A part of a trip raises the branch's reactance.
  Events line_trip() {
    const std::string& name = contingency();
    const plant::Branch& branch = grid_.branches[grid_.find_branch(name)];
    const plant::BusNumber end = random_.sign() > 0 ? branch.from : branch.to;
    Events events;
    Seconds time = 0;
    if (random_.sign() > 0 && grid_.buses[grid_.find_bus(end)].kind != plant::BusKind::infinite) {
      const plant::Fault fault = fault_at(end);
      events.push_back({0, fault});
      time = fault.duration;
    }
    if (size_ == 1) {
      events.push_back({time, plant::TripBranch{name}});
    } else {
      events.push_back({time, plant::Change{fmt::format("branch.{}.x", name), branch.x * (1 + 2 * size_)}});
    }
    return events;
  }

  const Problem& problem_;
  const plant::Case& start_;
  const plant::Grid& grid_;
  double size_;
  base::Random& random_;
};

}  // namespace

Events draw_events(const Problem& problem, const plant::Case& start, Disturbance kind, double size,
                   base::Random& random) {
  return Drawer(problem, start, size, random).draw(kind);
}

void add_earlier_disturbance(const Problem& problem, const plant::Case& start, base::Random& random,
                             plant::Scenario& scenario) {
  using enum Disturbance;
  const auto kinds = start.single_machine ? std::vector{voltage_order, remote_fault, phase_jump}
                                          : std::vector{voltage_order, fault};
  scenario.judged_from = static_cast<double>(20 + random.below(81)) / 100;
  Events events = draw_events(problem, start, random.one_of(kinds), 1, random);
  for (plant::Event event : scenario.events) {
    event.time = rounded(event.time + scenario.judged_from);
    events.push_back(std::move(event));
  }
  scenario.events = std::move(events);
}

std::vector<StirredLoad> largest_loads(const plant::Case& data, const plant::GeneratorName& otherwise) {
  constexpr std::size_t most = 4;
  std::map<plant::BusNumber, Megawatts> by_bus;
  for (const plant::Load& load : data.grid.loads) {
    const plant::BusKind kind = data.grid.buses[data.grid.find_bus(load.bus)].kind;
    if (load.in_service && kind != plant::BusKind::infinite && kind != plant::BusKind::isolated)
      by_bus[load.bus] += load.p + load.p_current + load.p_impedance;
  }
  std::vector<StirredLoad> loads;
  for (const auto& [bus, power] : by_bus) {
    if (power > 0) loads.push_back({fmt::format("load.{}.p_mw", bus), power});
  }
  if (loads.empty()) return {{fmt::format("generator.{}.power", otherwise.text()), 1}};
  std::ranges::stable_sort(loads, std::greater(), &StirredLoad::size);
  loads.resize(std::min(loads.size(), most));
  return loads;
}

std::vector<StirredLoad> stirred_loads(const Problem& problem, const plant::Case& start,
                                       const plant::GeneratorName& site) {
  if (!problem.is_one_plant) return largest_loads(start, site);
  return {{fmt::format("load.{}.p_mw", problem.data.plan.fault_buses.at(0)),
           start.grid.generators[start.grid.find_generator(site)].rating}};
}

plant::Settings draw_displacement(const Problem& problem, const plant::Case& start, Disturbance next,
                                  base::Random& random) {
  return Drawer(problem, start, 1, random).displacement(next);
}

}  // namespace nnpss::evaluate
