#include "plant/analysis/linear_stabilizer.hpp"

#include <algorithm>
#include <cmath>

#include "base/dual.hpp"
#include "base/overloaded.hpp"
#include "infer/runner.hpp"

namespace nnpss::plant {
namespace {

using base::Dual;
using Instruction = infer::Program::Instruction;

StateSpace split(const Matrix& whole, Index order, Seconds sample_time) {
  const Index inputs = whole.cols() - order;
  return {whole.topLeftCorner(order, order), whole.topRightCorner(order, inputs),
          whole.bottomLeftCorner(1, order), whole.bottomRightCorner(1, inputs), sample_time};
}

infer::Evaluator<Dual> at_rest(const infer::Program& program, std::span<const float> steady) {
  infer::Evaluator<Dual> evaluator(program);
  const std::vector<Dual> inputs(steady.begin(), steady.end());
  evaluator.settle(inputs);
  // A recurrent network starts from zeros, and has to find its rest.
  constexpr int settling_samples = 3000;
  const bool is_recurrent = std::ranges::any_of(program.instructions(), [](const Instruction& instruction) {
    return std::holds_alternative<infer::Store>(instruction.operation);
  });
  for (int k = 0; is_recurrent && k < settling_samples; ++k) evaluator.step(inputs);
  return evaluator;
}

enum class OutputLimit { applied, ignored };

/// The slopes of one step from the state of `start`: a pass through the program for each state and input.
StateSpace step_slopes(const infer::Program& program, const infer::Evaluator<Dual>& start,
                       std::span<const float> measured, OutputLimit limit) {
  const auto order = static_cast<Index>(program.state_count());
  Matrix whole(order + 1, order + std::ssize(measured));
  infer::Evaluator<Dual> evaluator = start;
  std::vector<Dual> inputs;
  for (Index column = 0; column < whole.cols(); ++column) {
    std::ranges::copy(start.state(), evaluator.state().begin());
    inputs.assign(measured.begin(), measured.end());
    (column < order ? evaluator.state()[column] : inputs[column - order]).slope = 1;
    const Dual limited = evaluator.step(inputs);
    whole(order, column) = limit == OutputLimit::applied ? limited.slope : evaluator.signals().back().slope;
    for (Index row = 0; row < order; ++row) whole(row, column) = evaluator.state()[row].slope;
  }
  return split(whole, order, program.source().sample_time);
}

/// One pass through the program for each state and input, with the filters in continuous form.
StateSpace linearise_prototype(const infer::Program& program, std::span<const float> steady) {
  const infer::Evaluator<Dual> rest = at_rest(program, steady);
  std::vector<infer::Filter::StateSpace> filters;
  Index order = 0;
  for (const Instruction& instruction : program.instructions()) {
    if (const auto* filter = std::get_if<infer::Filter>(&instruction.operation)) {
      order += std::ssize(filters.emplace_back(filter->prototype()).b);
    }
  }
  Matrix whole(order + 1, order + std::ssize(steady));
  std::vector<Dual> signals;
  std::vector<Dual> in;
  for (Index column = 0; column < whole.cols(); ++column) {
    signals.assign(rest.signals().begin(), rest.signals().end());
    if (column >= order) signals[column - order].slope = 1;
    auto filter = filters.begin();
    Index first = 0;
    for (const Instruction& instruction : program.instructions()) {
      in.clear();
      for (const std::size_t place : instruction.inputs) in.push_back(signals[place]);
      const auto out = std::span(signals).subspan(instruction.first_output, instruction.output_count);
      if (!std::holds_alternative<infer::Filter>(instruction.operation)) {
        std::visit([&](const auto& op) { op.template step<Dual>(in, {}, out); }, instruction.operation);
        continue;
      }
      const Index n = std::ssize(filter->b);
      const Index own = column - first;
      const bool is_own = own >= 0 && own < n;
      for (Index i = 0; i < n; ++i)
        whole(first + i, column) = filter->b[i] * in[0].slope + (is_own ? filter->a[i * n + own] : 0);
      out[0].slope = filter->d * in[0].slope + (is_own ? filter->c[own] : 0);
      first += n;
      ++filter;
    }
    whole(order, column) = signals.back().slope;
  }
  return split(whole, order, 0);
}

/// y[k] = now x[k] + before x[k-1], for each input.
StateSpace linearise_by_sine(const infer::Program& program, std::span<const float> steady, Hertz probe) {
  const Index inputs = std::ssize(steady);
  const Seconds sample_time = program.source().sample_time;
  const Radians turn = to_angular(probe) * sample_time;
  StateSpace model{Matrix::Zero(inputs, inputs), Matrix::Identity(inputs, inputs), Matrix(1, inputs),
                   Matrix(1, inputs), sample_time};
  for (Index input = 0; input < inputs; ++input) {
    const Complex gain = sine_response(program, steady, static_cast<std::size_t>(input), probe);
    model.c(0, input) = -gain.imag() / std::sin(turn);
    model.d(0, input) = gain.real() - model.c(0, input) * std::cos(turn);
  }
  return model;
}

}  // namespace

bool is_linear(const infer::Program& program) {
  const auto is_linear_operation = base::Overloaded{
      [](const infer::Filter&) { return true; }, [](const infer::Difference&) { return true; },
      [](const infer::Fir&) { return true; },
      [](const infer::Dense& dense) { return dense.activation == infer::Activation::linear; },
      [](const auto&) { return false; }};
  return std::ranges::all_of(program.instructions(), [&](const Instruction& instruction) {
    return std::visit(is_linear_operation, instruction.operation);
  });
}

StateSpace linearise_step(const infer::Program& program, std::span<const float> state,
                          std::span<const float> inputs) {
  infer::Evaluator<Dual> start(program);
  std::ranges::copy(state, start.state().begin());
  return step_slopes(program, start, inputs, OutputLimit::ignored);
}

Linearisation best_linearisation(const infer::Program& program, std::span<const float> steady) {
  Linearisation best = Linearisation::prototype;
  for (const Instruction& instruction : program.instructions()) {
    if (std::holds_alternative<infer::Norm>(instruction.operation) &&
        at_rest(program, steady).signals()[instruction.first_output].value == 0) {
      return Linearisation::small_sine;
    }
    if (std::holds_alternative<infer::Logarithm>(instruction.operation) &&
        at_rest(program, steady).signals()[instruction.inputs.back()].value < infer::Logarithm::least) {
      return Linearisation::small_sine;
    }
    if (std::holds_alternative<infer::Fuzzy>(instruction.operation)) return Linearisation::small_sine;
    if (instruction.state_count > 0 && !std::holds_alternative<infer::Filter>(instruction.operation))
      best = Linearisation::sampled;
  }
  return best;
}

StateSpace linearise(const infer::Program& program, std::span<const float> steady, Linearisation how,
                     Hertz probe) {
  if (how == Linearisation::prototype) return linearise_prototype(program, steady);
  if (how == Linearisation::small_sine) return linearise_by_sine(program, steady, probe);
  return step_slopes(program, at_rest(program, steady), steady, OutputLimit::applied);
}

Complex sine_response(const infer::Program& program, std::span<const float> steady, std::size_t input,
                      Hertz frequency, double amplitude) {
  // A raised-cosine window over whole periods shuts out what is left of slow transients.
  const Seconds sample_time = program.source().sample_time;
  const auto window =
      static_cast<std::size_t>(std::max(8.0, std::ceil(4 * frequency)) / frequency / sample_time);
  infer::Runner runner(program);
  runner.reset(steady);
  std::vector<float> now(steady.begin(), steady.end());
  Complex output_part;
  Complex input_part;
  for (std::size_t k = 0; k < 2 * window; ++k) {
    const Radians phase = to_angular(frequency) * sample_time * static_cast<double>(k);
    now[input] = steady[input] + static_cast<float>(amplitude * std::sin(phase));
    const double output = runner.step(now);
    if (k < window) continue;
    const Complex weight =
        std::polar(1 - std::cos(2 * pi * static_cast<double>(k) / static_cast<double>(window)), -phase);
    output_part += weight * output;
    input_part += weight * static_cast<double>(now[input] - steady[input]);
  }
  return output_part / input_part;
}

std::vector<Complex> frequency_response(const infer::Program& program, std::span<const float> steady,
                                        std::size_t input, const std::vector<Hertz>& frequencies) {
  const Linearisation how = best_linearisation(program, steady);
  const StateSpace model = how == Linearisation::small_sine ? StateSpace{} : linearise(program, steady, how);
  std::vector<Complex> response;
  response.reserve(frequencies.size());
  for (const Hertz frequency : frequencies) {
    response.push_back(how == Linearisation::small_sine
                           ? sine_response(program, steady, input, frequency)
                           : model.transfer(static_cast<Index>(input), 0, {0, to_angular(frequency)}));
  }
  return response;
}

}  // namespace nnpss::plant
