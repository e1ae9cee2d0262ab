#include "plant/lanes/adjoint.hpp"

#include <algorithm>
#include <span>

namespace nnpss::plant::lanes {
namespace {

/// Passes the adjoint `g` of the value `y` on to the operands of the node that made it.
void pull_back(const Node& node, Symbol y, Symbol g, Symbols& adjoints) {
  const Symbol zero;
  const Symbol a = Symbol::at(node.operands[0]);
  const Symbol b = Symbol::at(node.operands[1]);
  switch (node.op) {
    case Op::negate:
      adjoints[a.node] -= g;
      break;
    case Op::sqrt:
      adjoints[a.node] += select(zero < y, 0.5 * g / y, zero);
      break;
    case Op::sin:
      adjoints[a.node] += g * cos(a);
      break;
    case Op::cos:
      adjoints[a.node] -= g * sin(a);
      break;
    case Op::exp:
      adjoints[a.node] += g * y;
      break;
    case Op::log:
      adjoints[a.node] += g / a;
      break;
    case Op::tanh:
      adjoints[a.node] += g * (1 - y * y);
      break;
    case Op::add:
      adjoints[a.node] += g;
      adjoints[b.node] += g;
      break;
    case Op::subtract:
      adjoints[a.node] += g;
      adjoints[b.node] -= g;
      break;
    case Op::multiply:
      adjoints[a.node] += g * b;
      adjoints[b.node] += g * a;
      break;
    case Op::divide:
      adjoints[a.node] += g * (1 / b);
      adjoints[b.node] -= g * (1 / b) * y;
      break;
    case Op::choose:
      adjoints[node.operands[2]] += select(a < b, g, zero);
      adjoints[node.operands[3]] += select(a < b, zero, g);
      break;
    default:
      break;
  }
}

}  // namespace

Graph adjoint_of(const Graph& function, Wanted wanted) {
  Graph graph = function;
  graph.constants_are_parameters = false;
  const Graph::Recording recording(graph);
  Symbols adjoints(function.nodes.size());
  for (const Symbol output : function.outputs) adjoints[output.node] += graph.input();

  graph.outputs.assign(function.input_count, Symbol());
  const bool coefficients = wanted == Wanted::inputs_and_coefficients;
  graph.sums.assign(coefficients ? function.parameters.size() : 0, Symbol());
  for (auto id = static_cast<NodeId>(function.nodes.size()); id-- > 0;) {
    const Node& node = function.nodes[id];
    const NodeId number = node.operands[0];
    if (node.op == Op::input) graph.outputs[number] = adjoints[id];
    if (node.op == Op::parameter && coefficients) graph.sums[number] = adjoints[id];
    if (node.op != Op::layer) {
      pull_back(node, Symbol::at(id), adjoints[id], adjoints);
      continue;
    }
    const auto of_results = std::span(adjoints).subspan(id + 1, function.result_count(node));
    const auto operands = function.operands_of(node);
    if (coefficients) {
      Symbols both;
      for (const NodeId operand : operands) both.push_back(Symbol::at(operand));
      both.insert(both.end(), of_results.begin(), of_results.end());
      graph.apply_layer(Op::layer_gradient, number, both);
    }
    const Symbols of_operands = graph.apply_layer(Op::layer_back, number, of_results);
    for (std::size_t i = 0; i < operands.size(); ++i) adjoints[operands[i]] += of_operands[i];
  }
  return graph;
}

}  // namespace nnpss::plant::lanes
