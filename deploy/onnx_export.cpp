#include "deploy/onnx_export.hpp"

#include <algorithm>
#include <span>

#include "deploy/c_body.hpp"
#include "deploy/onnx_graph.hpp"
#include "infer/runner.hpp"

namespace nnpss::deploy {
namespace {

using onnx_graph::Tensor;
using Tensors = std::vector<Tensor>;

/// All of a layer's outputs at once. MatMul and Tanh would round in ways of their own, which a large signal
/// magnifies.
Tensors step_layer(const infer::Dense& dense, const Tensors& in) {
  const std::size_t outputs = dense.bias.size();
  const Tensor sums = infer::Dense::sum(Tensor(dense.bias), in.size(), [&](std::size_t i) {
    return Tensor(std::span(dense.weights).subspan(i * outputs, outputs)) * in[i];
  });
  return elements_of(dense.activation == infer::Activation::tanh ? infer::fast_tanh(sums) : sums, outputs);
}

/// Where the stabilizer is not running, each operation settles just before its step.
Tensors step_operation(const infer::Program::Instruction& instruction, const Tensors& in,
                       std::span<Tensor> state, const Tensor::Condition& running) {
  if (const auto* dense = std::get_if<infer::Dense>(&instruction.operation)) return step_layer(*dense, in);
  Tensors out(instruction.output_count);
  std::visit(
      [&]<class Op>(const Op& op) {
        if constexpr (infer::HasMemory<Op>) {
          Tensors rest(state.size());
          op.template settle<Tensor>(in, rest);
          for (std::size_t i = 0; i < state.size(); ++i) state[i] = select(running, state[i], rest[i]);
        }
        op.template step<Tensor>(in, state, out);
      },
      instruction.operation);
  return out;
}

}  // namespace

ExportedFile export_onnx(const Subject& subject) {
  const infer::Stabilizer& stabilizer = subject.entry.stabilizer;
  const infer::Program program(stabilizer);
  std::string notes =
      "One step of a power system stabilizer. Start with a state of zeros, and feed next_state back.\n";
  for (const auto& [label, value] : facts_about(subject))
    notes += fmt::format("\n{}{}", label.empty() ? "  " : label + ": ", inert_in_comment(value));
  onnx_graph::Writer writer(subject.name, "nnpss", notes);
  writer.add_property("sample_time", fmt::format("{}", stabilizer.sample_time));
  writer.add_property("checksum", subject.checksum);

  writer.enter("guard");
  Tensors signals;
  for (const std::string& input : stabilizer.inputs)
    signals.push_back(writer.input(identifier(input), 1, meaning_of(input)));
  const std::size_t state_size = program.state_count() + 1;
  Tensors state = elements_of(
      writer.input("state", state_size, "the memory, and then 1 if the stabilizer is running"), state_size);
  const Tensor zero(0);
  const Tensor::Condition running = state.back() > zero;

  for (std::size_t i = 0; i < program.instructions().size(); ++i) {
    const infer::Program::Instruction& instruction = program.instructions()[i];
    writer.enter(identifier(stabilizer.nodes[i].name));
    Tensors in;
    for (const std::size_t place : instruction.inputs) in.push_back(signals[place]);
    std::ranges::move(
        step_operation(instruction, in,
                       std::span(state).subspan(instruction.first_state, instruction.state_count), running),
        std::back_inserter(signals));
  }

  writer.enter("guard");
  Tensor::Condition sound = abs(signals.back()) <= Tensor(infer::Runner::largest_signal);
  for (std::size_t i = 0; i < stabilizer.inputs.size(); ++i)
    sound = both(sound, abs(signals[i]) <= Tensor(infer::Runner::largest_input));
  state.back() = Tensor(1);
  for (Tensor& value : state) value = select(sound, value, zero);
  const Tensor limited = clip(signals.back(), Tensor(stabilizer.limits.min), Tensor(stabilizer.limits.max));
  writer.output("output", std::array{select(sound, limited, zero)},
                "to add to the voltage regulator's error, pu");
  writer.output("next_state", state, "the state for the next step");
  return {subject.name + ".onnx", writer.bytes()};
}

}  // namespace nnpss::deploy
