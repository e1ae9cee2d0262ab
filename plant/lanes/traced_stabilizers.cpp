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

/// As infer::Evaluator, but that a dense layer becomes one node, and the filters' coefficients parameters.
Symbol trace_program(const infer::Program& program, std::span<const Symbol> measured,
                     std::span<Symbol> states, bool at_rest) {
  Graph& graph = Graph::recorded();
  Symbols signals;
  for (const std::string& name : program.source().inputs) {
    const auto* const found = std::ranges::find(infer::input::standard, name);
    if (found == infer::input::standard.end())
      base::fail("a stabilizer that is tuned or trained in lanes reads only its own generator, not '{}'",
                 name);
    signals.push_back(measured[static_cast<std::size_t>(found - infer::input::standard.begin())]);
  }
  signals.resize(program.signal_count());
  for (const infer::Program::Instruction& instruction : program.instructions()) {
    Symbols in;
    for (const std::size_t place : instruction.inputs) in.push_back(signals[place]);
    const auto state = states.subspan(instruction.first_state, instruction.state_count);
    const auto out = std::span(signals).subspan(instruction.first_output, instruction.output_count);
    std::visit(
        [&]<class Operation>(const Operation& op) {
          if constexpr (std::is_same_v<Operation, infer::Dense>) {
            graph.layers.push_back({static_cast<std::uint32_t>(in.size()),
                                    static_cast<std::uint32_t>(out.size()), weights_before(graph)});
            std::ranges::transform(
                graph.apply_layer(Op::layer, graph.layers.size() - 1, in), out.begin(),
                [&](Symbol sum) { return op.activation == infer::Activation::tanh ? tanh(sum) : sum; });
          } else {
            if constexpr (infer::HasMemory<Operation>) {
              if (at_rest) op.template settle<Symbol>(in, state);
            }
            graph.constants_are_parameters = infer::HasMemory<Operation>;
            op.template step<Symbol>(in, state, out);
            graph.constants_are_parameters = false;
          }
        },
        instruction.operation);
  }
  const infer::Clamp& limits = program.source().limits;
  return clip(signals.back(), Symbol(limits.min), Symbol(limits.max));
}

Graph trace(const Placements& stabilizers, std::size_t state_count, bool at_rest) {
  Graph graph;
  const Graph::Recording recording(graph);
  graph.outputs = at_rest ? Symbols(state_count) : graph.inputs(state_count);
  std::size_t first = 0;
  for (const Placement& placement : stabilizers) {
    const std::size_t count = placement.program->state_count();
    const Symbol output = trace_program(*placement.program, graph.inputs(measurement_count),
                                        std::span(graph.outputs).subspan(first, count), at_rest);
    if (!at_rest) graph.outputs.push_back(output);
    first += count;
  }
  return graph;
}

}  // namespace

TracedStabilizers::TracedStabilizers(const Placements& stabilizers) {
  for (const Placement& placement : stabilizers) {
    state_count += placement.program->state_count();
    for (const infer::Node& node : placement.program->source().nodes) {
      const auto* const dense = std::get_if<infer::Dense>(&node.operation);
      if (dense == nullptr) continue;
      coefficients.insert(coefficients.end(), dense->weights.begin(), dense->weights.end());
      coefficients.insert(coefficients.end(), dense->bias.begin(), dense->bias.end());
    }
  }
  weight_count = coefficients.size();
  settle = trace(stabilizers, state_count, true);
  step = trace(stabilizers, state_count, false);
  coefficients.insert(coefficients.end(), step.parameters.begin(), step.parameters.end());
}

std::size_t first_weight_of(const Placements& stabilizers, std::size_t site, std::string_view node) {
  std::size_t first = 0;
  for (std::size_t i = 0; i <= site; ++i) {
    for (const infer::Node& own : stabilizers[i].program->source().nodes) {
      if (i == site && own.name == node) return first;
      if (const auto* dense = std::get_if<infer::Dense>(&own.operation))
        first += dense->weights.size() + dense->bias.size();
    }
  }
  base::fail("the stabilizer has no layer '{}'", node);
}

}  // namespace nnpss::plant::lanes
