#include "plant/analysis/linear_plant.hpp"

#include <Eigen/LU>

#include "base/dual.hpp"

namespace nnpss::plant {
namespace {

using base::Dual;

constexpr std::array input_signals{&Orders<Dual>::voltage, &Orders<Dual>::power, &Orders<Dual>::stabilizer};
constexpr std::array output_signals{&Signals<Dual>::speed,          &Signals<Dual>::active_power,
                                    &Signals<Dual>::reactive_power, &Signals<Dual>::voltage,
                                    &Signals<Dual>::angle,          &Signals<Dual>::electrical_torque,
                                    &Signals<Dual>::field_current,  &Signals<Dual>::field_voltage};

/// The devices alone: [rates; outputs; port currents] by [states, inputs, port voltages].
Matrix device_jacobian(const System& system) {
  std::vector<Dual> x(system.rest_state.begin(), system.rest_state.end());
  std::vector<Dual> rate(x.size());
  Variables<Dual> v(system.actuator_count(), system.ports.size());
  std::vector<Dual*> causes;
  std::vector<const Dual*> effects;
  for (const StateInfo& state : system.states) {
    causes.push_back(&x[state.index]);
    effects.push_back(&rate[state.index]);
  }
  for (std::size_t unit = 0; unit < system.actuator_count(); ++unit) {
    v.orders[unit] = {system.rest.orders[unit].voltage, system.rest.orders[unit].power, 0};
    for (const auto signal : input_signals) causes.push_back(&(v.orders[unit].*signal));
    for (const auto signal : output_signals) effects.push_back(&(v.signals[unit].*signal));
  }
  for (std::size_t port = 0; port < system.ports.size(); ++port) {
    v.voltages[port] = {system.rest.voltages[port].re, system.rest.voltages[port].im};
    causes.insert(causes.end(), {&v.voltages[port].re, &v.voltages[port].im});
    effects.insert(effects.end(), {&v.currents[port].re, &v.currents[port].im});
  }

  Matrix jacobian(effects.size(), causes.size());
  for (Index column = 0; column < jacobian.cols(); ++column) {
    causes[column]->slope = 1;
    system.equations.turn_rotors(x.data(), v);
    system.equations.inject(v);
    system.equations.rates(x.data(), v, rate.data());
    for (Index row = 0; row < jacobian.rows(); ++row) jacobian(row, column) = effects[row]->slope;
    causes[column]->slope = 0;
  }
  return jacobian;
}

Matrix port_impedance(const System& system) {
  PortSolver solver(dynamic_network(system, system.grid, system.equations));
  if (solver.is_singular())
    base::fail("the network's equations are singular; look for branches that resonate");
  const std::size_t ports = system.ports.size();
  Matrix impedance(2 * ports, 2 * ports);
  PortValues voltages(ports);
  for (Index column = 0; column < impedance.cols(); ++column) {
    PortValues currents(ports);
    (column % 2 == 0 ? currents[column / 2].re : currents[column / 2].im) = 1;
    solver.respond(currents, voltages);
    impedance.col(column) = Eigen::Map<const Eigen::VectorXd>(&voltages[0].re, impedance.rows());
  }
  return impedance;
}

}  // namespace

LinearPlant::LinearPlant(const System& source) : system(&source) {
  const Matrix devices = device_jacobian(source);
  const Matrix z = port_impedance(source);
  const auto n = static_cast<Index>(source.states.size());
  const Index network = z.rows();
  const Index rows = devices.rows() - network;
  const Index columns = devices.cols() - network;

  // dV = z dI, and dI depends on dV itself.
  const Matrix feedback =
      Matrix::Identity(network, network) - z * devices.bottomRightCorner(network, network);
  const Matrix impedance = feedback.partialPivLu().solve(z);
  const Matrix voltages = impedance * devices.bottomLeftCorner(network, columns);
  voltage_by_state = voltages.leftCols(n);
  rate_by_injection = devices.topRightCorner(n, network) * impedance;
  const Matrix whole =
      devices.topLeftCorner(rows, columns) + devices.topRightCorner(rows, network) * voltages;
  a = whole.topLeftCorner(n, n);
  b = whole.topRightCorner(n, columns - n);
  c = whole.bottomLeftCorner(rows - n, n);
  d = whole.bottomRightCorner(rows - n, columns - n);
}

Eigen::RowVectorXd LinearPlant::row_of(const Probe& probe) const {
  constexpr std::array outputs{PlantOutput::speed, PlantOutput::active_power, PlantOutput::reactive_power,
                               PlantOutput::voltage};
  if (probe.kind < Measurement::reactance)
    return c.row(output(probe.unit, outputs.at(static_cast<std::size_t>(probe.kind))));
  Eigen::RowVectorXd row = Eigen::RowVectorXd::Zero(order());
  for (Index state = 0; probe.is_on_line() && state < order(); ++state) {
    const auto voltage = [&](std::size_t port) {
      const Phasor<double>& rest = system->rest.voltages[port];
      const auto re = static_cast<Index>(2 * port);
      return Phasor<Dual>{{rest.re, voltage_by_state(re, state)}, {rest.im, voltage_by_state(re + 1, state)}};
    };
    row[state] = probe.on_line(system->grid, voltage(probe.from), voltage(probe.to)).slope;
  }
  return row;
}

std::vector<Index> LinearPlant::states_where(const std::function<bool(const StateInfo&)>& wanted) const {
  std::vector<Index> found;
  for (Index i = 0; i < order(); ++i) {
    if (wanted(system->states[i])) found.push_back(i);
  }
  return found;
}

}  // namespace nnpss::plant
