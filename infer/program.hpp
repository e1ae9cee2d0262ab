#pragma once

#include <cstddef>
#include <vector>

#include "infer/stabilizer.hpp"

namespace nnpss::infer {

/// A stabilizer made ready to run: checked, its filters discretised, its names turned into places
/// in one array of signals, which starts with the measurements and ends with the output.
class Program {
 public:
  struct Instruction {
    Operation operation;
    std::vector<std::size_t> inputs;
    std::size_t first_output = 0;
    std::size_t output_count = 0;
    std::size_t first_state = 0;
    std::size_t state_count = 0;
  };

  /// Limits, far beyond any stabilizer.
  static constexpr std::size_t most_operations = 1000, most_width = 4096;

  /// Throws std::invalid_argument, naming the node at fault.
  explicit Program(Stabilizer stabilizer);

  const Stabilizer& source() const { return source_; }
  const std::vector<Instruction>& instructions() const { return instructions_; }
  std::size_t signal_count() const { return signal_count_; }
  std::size_t state_count() const { return state_count_; }
  std::size_t most_inputs() const { return most_inputs_; }

 private:
  Stabilizer source_;
  std::vector<Instruction> instructions_;
  std::size_t signal_count_ = 0;
  std::size_t state_count_ = 0;
  std::size_t most_inputs_ = 0;
};

}  // namespace nnpss::infer
