#include "plant/dynamics/system.hpp"

#include <algorithm>
#include <cmath>

#include "plant/dynamics/detail/builder.hpp"

namespace nnpss::plant {

System::System(const Case& source, bool watch_all_buses)
    : grid(source.grid),
      single_machine(source.single_machine),
      controller(source.controller),
      flow(solve_power_flow(grid)),
      warnings(flow.warnings),
      inputs(source.inputs) {
  for (std::size_t i = 0; i < flow.shunts.size(); ++i) grid.shunts[i].b = flow.shunts[i];
  detail::build_equations(*this, watch_all_buses);
  anchored_ = find_infinite_source();
  for (const GeneratorName& name : source.plan.watched) {
    if (grid.generators[grid.find_generator(name)].in_service) watched.push_back(find_unit(name));
  }
}

Seconds System::step_for_shafts() const {
  // A Runge-Kutta step h adds a decay of w (w h)^5/144 to an oscillation of w rad/s.
  constexpr double harmless_decay = 0.02;
  Seconds step = HUGE_VAL;
  equations.shafts.for_each([&](const Placed<Shaft>& shaft) {
    const RadiansPerSecond fastest = to_angular(shaft.device.modes.back().frequency(equations.nominal_speed));
    step = std::min(step, std::pow(144 * harmless_decay / fastest, 0.2) / fastest);
  });
  return step;
}

std::size_t System::lead_in_samples(Seconds sample) const {
  if (controller.noise.is_off() && inputs.empty()) return 0;
  return static_cast<std::size_t>(std::ceil(controller.lead_in.value_or(0) / sample - 1e-6));
}

std::size_t System::find_unit(const GeneratorName& name, const base::Location& where) const {
  const auto found = std::ranges::find(equations.units, grid.find_generator(name, where), &Unit::generator);
  if (found == equations.units.end()) {
    base::fail(where, "generator {} is out of service or has no machine model; choose another", name.text());
  }
  return static_cast<std::size_t>(found - equations.units.begin());
}

std::size_t System::find_generator(const GeneratorName& name, const base::Location& where) const {
  const auto host = std::ranges::find(
      equations.bus_hosts, grid.generators[grid.find_generator(name, where)].name(), &BusHost::name);
  return host == equations.bus_hosts.end() ? find_unit(name, where) : host->unit;
}

std::size_t System::find_regulated(const GeneratorName& name, const base::Location& where) const {
  const std::size_t host = find_generator(name, where);
  if (host < unit_count() && !generator_of(host).exciter)
    base::fail(where, "generator {} has no exciter, so it has no voltage order; add one", name.text());
  return host;
}

std::size_t System::find_actuator(const GeneratorName& name) const {
  if (!grid.is_bus_device(name)) return find_unit(name);
  const GeneratorName wanted{name.bus, base::upper(name.id)};
  const auto found = std::ranges::find(equations.bus_hosts, wanted, &BusHost::name);
  if (found == equations.bus_hosts.end())
    base::fail("the case has no {} at bus {}; add one with [[{}]]", wanted.id, name.bus,
               base::lower(name.id));
  return found->unit;
}

std::size_t System::find_driven(const GeneratorName& name) const {
  const std::size_t actuator = find_actuator(name);
  if (actuator < unit_count() && !generator_of(actuator).exciter) {
    base::fail(
        "generator {} has no exciter for a stabilizer to act through; add one, or choose another generator",
        generator_of(actuator).name().text());
  }
  return actuator;
}

GeneratorName System::name_of(std::size_t actuator) const {
  if (actuator < unit_count()) return generator_of(actuator).name();
  return equations.bus_hosts[actuator - unit_count()].name;
}

double System::stabilizer_gain(std::size_t actuator) const {
  const auto switched_off = GeneratorName::parse(controller.out_of_service);
  return switched_off && find_actuator(*switched_off) == actuator ? 0 : controller.gain;
}

bool System::has_infinite_source() const { return anchored_; }

bool System::find_infinite_source() const {
  return std::ranges::count(grid.buses, BusKind::infinite, &Bus::kind) > 0 ||
         std::ranges::any_of(equations.units,
                             [](const Unit& unit) { return unit.rotor.device.inertia == 0; });
}

DynamicNetwork dynamic_network(const System& system, const Grid& grid, const Equations& equations) {
  DynamicNetwork network{Circuit(grid), std::vector<std::optional<Complex>>(grid.buses.size()), system.ports,
                         equations.moving_sources};
  const auto islands = network.circuit.islands();
  std::vector<bool> live(grid.buses.size());
  for (const Unit& unit : equations.units) {
    if (!unit.online) continue;
    network.circuit.shunts[system.ports[unit.port]] += unit.admittance();
    live[islands[system.ports[unit.port]]] = true;
  }
  for (std::size_t bus = 0; bus < grid.buses.size(); ++bus) {
    network.circuit.shunts[bus] += system.load_admittances[bus];
    if (grid.buses[bus].kind != BusKind::infinite) continue;
    network.held[bus] = std::polar(grid.buses[bus].voltage, to_radians(grid.buses[bus].angle));
    live[islands[bus]] = true;
  }
  for (std::size_t bus = 0; bus < grid.buses.size(); ++bus) {
    if (!live[islands[bus]]) network.held[bus] = 0;
  }
  return network;
}

}  // namespace nnpss::plant
