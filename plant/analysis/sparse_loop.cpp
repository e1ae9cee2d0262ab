#include "plant/analysis/sparse_loop.hpp"

#include <algorithm>
#include <map>

#include "plant/analysis/device_jacobian.hpp"
#include "plant/analysis/linear_plant.hpp"
#include "plant/analysis/linear_stabilizer.hpp"

namespace nnpss::plant {

bool have_prototypes(const System& system, const Placements& stabilizers) {
  return std::ranges::all_of(stabilizers, [&](const Placement& placement) {
    return best_linearisation(*placement.program, Sensors(system, placement).values()) ==
           Linearisation::prototype;
  });
}

// The unknowns are the states, the buses' voltages, and each stabilizer's output.
SparseLoop::SparseLoop(const System& system, const Placements& stabilizers) : order(system.states.size()) {
  if (!have_prototypes(system, stabilizers))
    base::fail("the sparse solver takes no stabilizer that works on past samples; use --solver dense");
  const std::size_t plant_order = order;
  std::vector<Sensors> sensors;
  std::vector<StateSpace> models;
  for (const Placement& placement : stabilizers) {
    const Sensors& own = sensors.emplace_back(system, placement);
    const Index added =
        models.emplace_back(linearise(*placement.program, own.values(), Linearisation::prototype)).order();
    added_state_units.insert(added_state_units.end(), static_cast<std::size_t>(added), own.unit());
  }
  order += added_state_units.size();
  const std::size_t first_output = order + 2 * system.grid.buses.size();
  matrix.size = first_output + models.size();

  const DeviceJacobian devices(system);
  std::map<std::size_t, std::size_t> driven;  // from a column of the devices to a stabilizer's output
  for (std::size_t i = 0; i < sensors.size(); ++i)
    driven[plant_order + LinearPlant::input(sensors[i].unit(), PlantInput::stabilizer)] = first_output + i;
  const auto voltage = [&](std::size_t part) { return order + 2 * system.ports[part / 2] + part % 2; };
  const auto add_row = [&](std::size_t row, const DeviceJacobian::Row& slopes, double factor) {
    for (const auto& [column, value] : slopes) {
      if (column < plant_order) matrix.add(row, column, factor * value);
      if (column >= devices.first_voltage)
        matrix.add(row, voltage(column - devices.first_voltage), factor * value);
      if (driven.contains(column)) matrix.add(row, driven[column], factor * value);
    }
  };

  for (std::size_t state = 0; state < order; ++state) matrix.add(state, state, 0);
  for (std::size_t state = 0; state < plant_order; ++state) add_row(state, devices.rows[state], 1);
  const DynamicNetwork network = dynamic_network(system, system.grid, system.equations);
  for (const auto& [row, column, value] : network.matrix().entries)
    matrix.add(order + row, order + column, value);
  for (std::size_t part = 0; part < 2 * system.ports.size(); ++part) {
    if (!network.held[system.ports[part / 2]])
      add_row(voltage(part), devices.rows[devices.first_current + part], -1);
  }

  for (std::size_t i = 0, first = plant_order; i < models.size(); first += models[i++].order()) {
    const StateSpace& model = models[i];
    for (Index k = 0; k <= model.order(); ++k) {
      const bool is_output = k == model.order();
      const std::size_t row = is_output ? first_output + i : first + k;
      for (Index state = 0; state < model.order(); ++state)
        matrix.add(row, first + state, is_output ? model.c(0, state) : model.a(k, state));
      for (Index input = 0; const Probe& probe : sensors[i].probes()) {
        const double gain = is_output ? model.d(0, input) : model.b(k, input);
        ++input;
        if (const auto output = LinearPlant::output_of(probe))
          add_row(row, devices.rows[plant_order + *output], gain);
        for (const auto& [part, slope] : probe.voltage_slopes(system))
          matrix.add(row, voltage(part), gain * slope);
      }
    }
    matrix.add(first_output + i, first_output + i, -1);
  }
}

}  // namespace nnpss::plant
