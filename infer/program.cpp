#include "infer/program.hpp"

#include <algorithm>
#include <cstdlib>
#include <map>
#include <stdexcept>

namespace nnpss::infer {
namespace {

class SignalNames {
 public:
  void define(const std::string& name, std::size_t first, std::size_t count) {
    if (!ranges_.try_emplace(name, Range{first, count}).second)
      throw std::invalid_argument("has a name already in use");
  }

  void resolve(const std::string& reference, std::vector<std::size_t>& places) const {
    const auto bracket = reference.find('[');
    const auto found = ranges_.find(reference.substr(0, bracket));
    const std::size_t before = places.size();
    if (found != ranges_.end() && bracket == std::string::npos) {
      for (std::size_t i = 0; i < found->second.count; ++i) places.push_back(found->second.first + i);
    } else if (found != ranges_.end()) {
      const std::size_t i = std::strtoul(reference.c_str() + bracket + 1, nullptr, 10);
      if (i < found->second.count && reference.substr(bracket) == '[' + std::to_string(i) + ']')
        places.push_back(found->second.first + i);
    }
    if (places.size() == before)
      throw std::invalid_argument("reads '" + reference + "', which nothing before it gives");
  }

 private:
  struct Range {
    std::size_t first;
    std::size_t count;
  };
  std::map<std::string, Range> ranges_;
};

Program::Instruction assemble(const Node& node, const SignalNames& names, double sample_time) {
  Program::Instruction instruction{node.operation};
  const auto check_width = [](std::size_t width) {
    if (width > Program::most_width)
      throw std::invalid_argument("has over " + std::to_string(Program::most_width) +
                                  " inputs or outputs, which is the limit");
  };
  for (const std::string& reference : node.inputs) {
    names.resolve(reference, instruction.inputs);
    check_width(instruction.inputs.size());
  }
  const std::size_t inputs = instruction.inputs.size();
  if (inputs == 0 && !std::holds_alternative<Recall>(node.operation))
    throw std::invalid_argument("has no inputs");
  std::visit(
      [&]<class Op>(Op& op) {
        if constexpr (std::is_same_v<Op, Filter>) op.discretise(sample_time);
        if constexpr (std::is_same_v<Op, Clamp>) {
          if (!(op.min <= op.max)) throw std::invalid_argument("has its minimum above its maximum");
        }
        if constexpr (HasMemory<Op>) instruction.state_count = op.state_size(inputs);
        instruction.output_count = op.output_size(inputs);
      },
      instruction.operation);
  if (instruction.output_count == 0)
    throw std::invalid_argument("cannot take " + std::to_string(inputs) + " inputs");
  check_width(instruction.output_count);
  return instruction;
}

/// Gives the last of the instructions, which is a Store, the state of its Recall.
void share_state(const std::vector<Node>& nodes, std::vector<Program::Instruction>& instructions) {
  Program::Instruction& store = instructions.back();
  const std::string& target = std::get<Store>(store.operation).target;
  const auto place = static_cast<std::size_t>(std::ranges::find(nodes, target, &Node::name) - nodes.begin());
  if (place >= instructions.size() || !std::holds_alternative<Recall>(instructions[place].operation))
    throw std::invalid_argument("stores into '" + target + "', which is no recall before it");
  if (instructions[place].state_count != store.inputs.size())
    throw std::invalid_argument("must have as many inputs as '" + target + "' has values");
  store.first_state = instructions[place].first_state;
  store.state_count = instructions[place].state_count;
}

}  // namespace

Program::Program(Stabilizer stabilizer) : source_(std::move(stabilizer)) {
  if (!(source_.sample_time >= 1e-6 && source_.sample_time <= 10)) {
    throw std::invalid_argument("the sample time must lie between 1e-6 and 10 s");
  }
  if (!(source_.limits.min <= 0 && source_.limits.max >= 0))
    throw std::invalid_argument("the limits must enclose 0");

  if (source_.nodes.size() > most_operations || source_.inputs.size() > most_width)
    throw std::invalid_argument("it has over " + std::to_string(most_operations) + " operations or " +
                                std::to_string(most_width) + " inputs, which are the limits");

  SignalNames names;
  const std::string* current = nullptr;
  try {
    for (const std::string& input : source_.inputs) {
      current = &input;
      names.define(input, signal_count_++, 1);
    }
    for (const Node& node : source_.nodes) {
      current = &node.name;
      Instruction& added = instructions_.emplace_back(assemble(node, names, source_.sample_time));
      added.first_output = signal_count_;
      added.first_state = state_count_;
      names.define(node.name, signal_count_, added.output_count);
      signal_count_ += added.output_count;
      state_count_ += added.state_count;
      most_inputs_ = std::max(most_inputs_, added.inputs.size());
      if (std::holds_alternative<Store>(added.operation)) share_state(source_.nodes, instructions_);
    }
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument("'" + *current + "' " + error.what());
  }
  if (instructions_.empty() || instructions_.back().output_count != 1) {
    throw std::invalid_argument("the last operation must give one value, the output");
  }
}

}  // namespace nnpss::infer
