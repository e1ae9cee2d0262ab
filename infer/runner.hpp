#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "infer/program.hpp"

namespace nnpss::infer {

/// Steps a program on any scalar type. Only the constructor allocates. The program must outlive it.
template <class T>
class Evaluator {
 public:
  explicit Evaluator(const Program& program)
      : program_(&program),
        signals_(program.signal_count()),
        state_(program.state_count()),
        gathered_(program.most_inputs()) {}

  /// Both take the measurements in the order of the stabilizer's inputs, and give the limited output.
  T settle(std::span<const T> steady) { return run<true>(steady); }
  T step(std::span<const T> now) { return run<false>(now); }

  std::span<const T> signals() const { return signals_; }
  std::span<T> state() { return state_; }
  std::span<const T> state() const { return state_; }

 private:
  template <bool at_rest>
  T run(std::span<const T> measurements) {
    std::ranges::copy(measurements, signals_.begin());
    for (const Program::Instruction& instruction : program_->instructions()) {
      for (std::size_t i = 0; i < instruction.inputs.size(); ++i)
        gathered_[i] = signals_[instruction.inputs[i]];
      const std::span<const T> in(gathered_.data(), instruction.inputs.size());
      const std::span<T> state = std::span(state_).subspan(instruction.first_state, instruction.state_count);
      const std::span<T> out =
          std::span(signals_).subspan(instruction.first_output, instruction.output_count);
      std::visit(
          [&]<class Op>(const Op& op) {
            if constexpr (at_rest && HasMemory<Op>) op.settle(in, state);
            op.step(in, state_for_step<Op>(state, at_rest), out);
          },
          instruction.operation);
    }
    const Clamp& limits = program_->source().limits;
    return clip(signals_.back(), T(limits.min), T(limits.max));
  }

  const Program* program_;
  std::vector<T> signals_;
  std::vector<T> state_;
  std::vector<T> gathered_;
};

/// A stabilizer as it ships: float32, and guarded. A measurement that is NaN, infinite or absurd
/// gives the output 0, and the next sound one starts the stabilizer again from rest.
class Runner {
 public:
  static constexpr float largest_input = 1e6F;
  static constexpr float largest_signal = 1e30F;

  explicit Runner(const Program& program) : evaluator_(program) {}

  void reset(std::span<const float> steady) {
    running_ = is_sound(steady);
    if (running_) evaluator_.settle(steady);
  }

  float step(std::span<const float> now) {
    if (!running_) reset(now);
    running_ = is_sound(now);
    if (!running_) return 0;
    const float output = evaluator_.step(now);
    running_ = abs(evaluator_.signals().back()) <= largest_signal;
    return running_ ? output : 0;
  }

  std::span<const float> state() const { return evaluator_.state(); }

 private:
  static bool is_sound(std::span<const float> values) {
    return std::ranges::all_of(values, [](float value) { return abs(value) <= largest_input; });
  }

  Evaluator<float> evaluator_;
  bool running_ = false;
};

}  // namespace nnpss::infer
