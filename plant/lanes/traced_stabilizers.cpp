#include "plant/lanes/traced_stabilizers.hpp"

#include <algorithm>
#include <span>

#include "plant/lanes/evaluation.hpp"

namespace nnpss::plant::lanes {
namespace {

std::uint32_t weights_before(const Graph& graph) {
  if (graph.layers.empty()) return 0;
  const Layer& last = graph.layers.back();
  return last.first_weight + (last.inputs + 1) * last.outputs;
}

const infer::Dense* as_free_layer(const infer::Node& node, const FreeLayers& free) {
  return free.empty() || std::ranges::count(free, node.name) > 0 ? std::get_if<infer::Dense>(&node.operation)
                                                                 : nullptr;
}

Symbols trace_layer(const infer::Dense& dense, const Symbols& in) {
  Graph& graph = Graph::recorded();
  graph.layers.push_back({static_cast<std::uint32_t>(in.size()),
                          static_cast<std::uint32_t>(dense.bias.size()), weights_before(graph)});
  Symbols out = graph.apply_layer(Op::layer, graph.layers.size() - 1, in);
  if (dense.activation == infer::Activation::tanh) {
    for (Symbol& sum : out) sum = tanh(sum);
  }
  return out;
}

/// As infer::Evaluator, but that a free layer becomes one node, and a free filter's coefficients parameters.
/// All other constants are literals, which fold.
Symbol trace_program(const infer::Program& program, const FreeLayers& free, Symbols signals,
                     std::span<Symbol> states, bool at_rest) {
  Graph& graph = Graph::recorded();
  signals.resize(program.signal_count());
  for (std::size_t i = 0; const infer::Program::Instruction& instruction : program.instructions()) {
    Symbols in;
    for (const std::size_t place : instruction.inputs) in.push_back(signals[place]);
    const auto state = states.subspan(instruction.first_state, instruction.state_count);
    const auto out = std::span(signals).subspan(instruction.first_output, instruction.output_count);
    if (const infer::Dense* const layer = as_free_layer(program.source().nodes[i++], free)) {
      std::ranges::copy(trace_layer(*layer, in), out.begin());
      continue;
    }
    std::visit(
        [&]<class Operation>(const Operation& op) {
          if constexpr (infer::HasMemory<Operation>) {
            if (at_rest) op.template settle<Symbol>(in, state);
          }
          graph.constants_are_parameters = infer::HasMemory<Operation> && free.empty();
          op.template step<Symbol>(in, infer::state_for_step<Operation>(state, at_rest), out);
          graph.constants_are_parameters = false;
        },
        instruction.operation);
  }
  const infer::Clamp& limits = program.source().limits;
  return clip(signals.back(), Symbol(limits.min), Symbol(limits.max));
}

Graph trace(const Placements& stabilizers, const FreeLayers& free, std::size_t state_count, bool at_rest) {
  Graph graph;
  const Graph::Recording recording(graph);
  graph.outputs = at_rest ? Symbols(state_count) : graph.inputs(state_count);
  std::vector<Symbols> measured;
  while (measured.size() < stabilizers.size()) measured.push_back(graph.inputs(measurement_count));
  std::size_t first = 0;
  for (std::size_t site = 0; site < stabilizers.size(); ++site) {
    const infer::Program& program = *stabilizers[site].program;
    Symbols inputs;
    for (const std::string& name : program.source().inputs)
      inputs.push_back(Probe::is_remote(name)
                           ? graph.input()
                           : measured[site].at(static_cast<std::size_t>(Probe::kind_of(name))));
    const std::size_t count = program.state_count();
    const Symbol output =
        trace_program(program, free, inputs, std::span(graph.outputs).subspan(first, count), at_rest);
    if (!at_rest) graph.outputs.push_back(output);
    first += count;
  }
  return graph;
}

}  // namespace

TracedStabilizers::TracedStabilizers(const Placements& stabilizers, const FreeLayers& free) {
  for (std::size_t site = 0; site < stabilizers.size(); ++site) {
    const Placement& placement = stabilizers[site];
    state_count += placement.program->state_count();
    limits.push_back(placement.program->source().limits);
    for (const std::string& name : placement.program->source().inputs) {
      if (Probe::is_remote(name)) {
        remote_inputs.push_back({site, name});
      } else if (static_cast<std::size_t>(Probe::kind_of(name)) >= measurement_count) {
        base::fail("'{0}' names no line; write {0}:FROM-TO", name);
      }
    }
    for (const infer::Node& node : placement.program->source().nodes) {
      const infer::Dense* const dense = as_free_layer(node, free);
      if (dense == nullptr) continue;
      coefficients.insert(coefficients.end(), dense->weights.begin(), dense->weights.end());
      coefficients.insert(coefficients.end(), dense->bias.begin(), dense->bias.end());
    }
  }
  weight_count = coefficients.size();
  settle = trace(stabilizers, free, state_count, true);
  step = trace(stabilizers, free, state_count, false);
  coefficients.insert(coefficients.end(), step.parameters.begin(), step.parameters.end());
}

}  // namespace nnpss::plant::lanes
