#include "plant/analysis/device_jacobian.hpp"

#include <algorithm>

#include "base/dual.hpp"
#include "plant/lanes/graph.hpp"

namespace nnpss::plant {
namespace {

using base::Dual;
using lanes::Op;
using lanes::Symbol;

// In the order of PlantInput and PlantOutput.
constexpr std::array input_signals{&Orders<Symbol>::voltage, &Orders<Symbol>::power,
                                   &Orders<Symbol>::stabilizer};
constexpr std::array output_signals{&Signals<Symbol>::speed,          &Signals<Symbol>::active_power,
                                    &Signals<Symbol>::reactive_power, &Signals<Symbol>::voltage,
                                    &Signals<Symbol>::angle,          &Signals<Symbol>::electrical_torque,
                                    &Signals<Symbol>::field_current,  &Signals<Symbol>::field_voltage};

/// `at_rest` gets the value of each input.
lanes::Graph trace_devices(const System& system, std::vector<double>& at_rest) {
  lanes::Graph graph;
  const lanes::Graph::Recording recording(graph);
  const auto cause = [&](double value) {
    at_rest.push_back(value);
    return graph.input();
  };
  lanes::Symbols x(system.rest_state.begin(), system.rest_state.end());
  for (const StateInfo& state : system.states) x[state.index] = cause(system.rest_state[state.index]);
  Variables<Symbol> v(system.actuator_count(), system.ports.size());
  for (std::size_t unit = 0; unit < system.actuator_count(); ++unit) {
    const std::array orders{system.rest.orders[unit].voltage, system.rest.orders[unit].power, 0.0};
    for (std::size_t i = 0; i < orders.size(); ++i) v.orders[unit].*input_signals.at(i) = cause(orders.at(i));
  }
  for (std::size_t port = 0; port < system.ports.size(); ++port)
    v.voltages[port] = {cause(system.rest.voltages[port].re), cause(system.rest.voltages[port].im)};

  lanes::Symbols rate(x.size());
  system.equations.turn_rotors(x.data(), v);
  system.equations.inject(v);
  system.equations.rates(x.data(), v, rate.data());
  for (const StateInfo& state : system.states) graph.outputs.push_back(rate[state.index]);
  for (const Signals<Symbol>& signals : v.signals) {
    for (const auto signal : output_signals) graph.outputs.push_back(signals.*signal);
  }
  for (const Phasor<Symbol>& current : v.currents)
    graph.outputs.insert(graph.outputs.end(), {current.re, current.im});
  return graph;
}

Dual operate(Op op, Dual a, Dual b) {
  // clang-format off
  switch (op) {
    case Op::negate:   return -a;
    case Op::sqrt:     return sqrt(a);
    case Op::sin:      return sin(a);
    case Op::cos:      return cos(a);
    case Op::exp:      return exp(a);
    case Op::log:      return log(a);
    case Op::add:      return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide:   return a / b;
    default:           base::fail("a device uses an operation that has no derivative");
  }
  // clang-format on
}

/// A node's value, and its slopes by the inputs that it depends on, in their order.
struct SparseDual {
  double value = 0;
  DeviceJacobian::Row slopes;
};

SparseDual operate(Op op, const SparseDual& a, const SparseDual& b) {
  SparseDual result{operate(op, a.value, b.value).value};
  auto i = a.slopes.begin();
  auto j = b.slopes.begin();
  while (i != a.slopes.end() || j != b.slopes.end()) {
    const std::size_t column =
        std::min(i == a.slopes.end() ? SIZE_MAX : i->column, j == b.slopes.end() ? SIZE_MAX : j->column);
    const double of_a = i != a.slopes.end() && i->column == column ? i++->value : 0;
    const double of_b = j != b.slopes.end() && j->column == column ? j++->value : 0;
    const double slope = operate(op, Dual(a.value, of_a), Dual(b.value, of_b)).slope;
    if (slope != 0) result.slopes.push_back({column, slope});
  }
  return result;
}

}  // namespace

// Dual numbers run along the graph of the equations, and carry only the slopes that are not zero.
DeviceJacobian::DeviceJacobian(const System& system) {
  std::vector<double> at_rest;
  const lanes::Graph graph = trace_devices(system, at_rest);
  std::vector<SparseDual> nodes;
  nodes.reserve(graph.nodes.size());
  for (const lanes::Node& node : graph.nodes) {
    const auto [a, b, c, d] = node.operands;
    nodes.push_back(node.op == Op::literal  ? SparseDual{graph.literals[a]}
                    : node.op == Op::input  ? SparseDual{at_rest[a], {{a, 1}}}
                    : node.op == Op::choose ? nodes[nodes[a].value < nodes[b].value ? c : d]
                                            : operate(node.op, nodes[a], nodes[b]));
  }
  for (const Symbol output : graph.outputs) rows.push_back(nodes[output.node].slopes);
  first_current = rows.size() - 2 * system.ports.size();
  first_voltage = at_rest.size() - 2 * system.ports.size();
}

}  // namespace nnpss::plant
