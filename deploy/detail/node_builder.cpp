#include "deploy/detail/node_builder.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "base/error.hpp"
#include "infer/program.hpp"

namespace nnpss::deploy::detail {
namespace {

constexpr std::size_t most_weights = 1000000;

bool are_constant(const Elements& x) { return std::ranges::all_of(x, &Element::is_constant); }

float as_float(double value) {
  if (!(std::abs(value) <= 1e30)) base::fail("it has the constant {}, which no stabilizer can hold", value);
  return static_cast<float>(value);
}

Elements folded(Elements x, const std::function<double(double)>& function) {
  for (Element& element : x) element.value = function(element.value);
  return x;
}

std::string name_of(const infer::Operation& operation, int node) {
  return std::visit([&](const auto& op) { return fmt::format("{}{}", op.name, node + 1); }, operation);
}

}  // namespace

Elements NodeBuilder::add(infer::Operation operation, Elements inputs, std::size_t outputs) {
  if (std::max(inputs.size(), outputs) > infer::Program::most_width)
    base::fail("an operation has over {} inputs or outputs, which is the limit", infer::Program::most_width);
  if (const auto* const layer = std::get_if<infer::Dense>(&operation)) weight_count_ += layer->weights.size();
  // A layer is drafted up to three times, as its bias and its activation join it.
  if (drafts_.size() >= 4 * infer::Program::most_operations || weight_count_ > 3 * most_weights)
    base::fail("it needs over {} operations or {} weights, which are the limits",
               infer::Program::most_operations, most_weights);

  // No operation takes a constant, so those come from a layer with no weights.
  infer::Dense constants;
  for (const Element& input : inputs) {
    if (input.is_constant()) constants.bias.push_back(as_float(input.value));
  }
  if (const std::size_t count = constants.bias.size(); count > 0) {
    constants.weights.resize(count);
    const Elements made = add(std::move(constants), {{Element::measurement}}, count);
    for (std::size_t i = 0; Element & input : inputs) input = input.is_constant() ? made[i++] : input;
  }
  drafts_.push_back({std::move(operation), std::move(inputs), outputs});
  Elements results;
  for (std::size_t place = 0; place < outputs; ++place)
    results.push_back({static_cast<int>(drafts_.size()) - 1, place});
  return results;
}

const NodeBuilder::Draft* NodeBuilder::as_linear_layer(const Elements& x) const {
  if (x[0].node < 0) return nullptr;
  const Draft& draft = drafts_[static_cast<std::size_t>(x[0].node)];
  const auto* const layer = std::get_if<infer::Dense>(&draft.operation);
  if (layer == nullptr || layer->activation != infer::Activation::linear || x.size() != draft.outputs)
    return nullptr;
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (x[i].node != x[0].node || x[i].place != i) return nullptr;
  }
  return &draft;
}

Elements NodeBuilder::dense(const Elements& x, const std::vector<double>& weights, std::size_t outputs) {
  if (are_constant(x)) {
    Elements sums(outputs);
    for (std::size_t i = 0; i < weights.size(); ++i)
      sums[i % outputs].value += weights[i] * x[i / outputs].value;
    return sums;
  }
  infer::Dense layer{{}, std::vector<float>(outputs)};
  std::ranges::transform(weights, std::back_inserter(layer.weights), as_float);
  return add(std::move(layer), x, outputs);
}

Elements NodeBuilder::pairwise(Function function, const Elements& a, const Elements& b) {
  if (are_constant(a) && are_constant(b)) {
    Elements results = a;
    for (std::size_t i = 0; i < a.size(); ++i)
      results[i].value = infer::Pairwise{function}.of(a[i].value, b[i].value);
    return results;
  }
  if (function == Function::add && are_constant(a)) return pairwise(function, b, a);
  if (const Draft* const draft = as_linear_layer(a);
      draft != nullptr && function == Function::add && are_constant(b)) {
    infer::Dense layer = std::get<infer::Dense>(draft->operation);
    for (std::size_t i = 0; i < b.size(); ++i) layer.bias[i] = as_float(layer.bias[i] + b[i].value);
    return add(std::move(layer), draft->inputs, a.size());
  }
  Elements both = a;
  both.insert(both.end(), b.begin(), b.end());
  return add(infer::Pairwise{function}, std::move(both), a.size());
}

Elements NodeBuilder::clamp(const Elements& x, Interval limits) {
  limits = {std::clamp(limits.low, -1e30, 1e30), std::clamp(limits.high, -1e30, 1e30)};
  if (are_constant(x)) return folded(x, [&](double value) { return clip(value, limits.low, limits.high); });
  // In float32, 1e30 rounds to a little more than a model file takes.
  constexpr float largest = 1e29F;
  return add(infer::Clamp{std::max(as_float(limits.low), -largest), std::min(as_float(limits.high), largest)},
             x, x.size());
}

Elements NodeBuilder::tanh(const Elements& x, double factor) {
  if (are_constant(x)) return folded(x, [&](double value) { return std::tanh(factor * value); });
  const Draft* const draft = as_linear_layer(x);
  infer::Dense layer;
  if (draft != nullptr) {
    layer = std::get<infer::Dense>(draft->operation);
  } else if (x.size() * x.size() <= most_weights) {
    layer = {std::vector<float>(x.size() * x.size()), std::vector<float>(x.size())};
    for (std::size_t i = 0; i < x.size(); ++i) layer.weights[i * x.size() + i] = 1;
  } else {
    base::fail("it needs over {} weights, which is the limit", most_weights);
  }
  for (std::vector<float>* const values : {&layer.weights, &layer.bias}) {
    for (float& value : *values) value *= static_cast<float>(factor);
  }
  layer.activation = infer::Activation::tanh;
  return add(std::move(layer), draft != nullptr ? draft->inputs : x, x.size());
}

Elements NodeBuilder::exp(const Elements& x) {
  return are_constant(x) ? folded(x, [](double value) { return std::exp(value); })
                         : add(infer::Exponential{}, x, x.size());
}

Elements NodeBuilder::log(const Elements& x) {
  return are_constant(x) ? folded(x, [](double value) { return std::log(value); })
                         : add(infer::Logarithm{}, x, x.size());
}

Elements NodeBuilder::recall(std::size_t size) { return add(infer::Recall{size}, {}, size); }

void NodeBuilder::store(const Elements& recalled, const Elements& values) {
  add(infer::Store{name_of(infer::Recall{}, recalled[0].node)}, values, values.size());
}

/// A run of all of a node's outputs goes by the node's name.
std::vector<std::string> NodeBuilder::references(const Elements& x) const {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < x.size();) {
    if (x[i].node == Element::measurement) {
      names.push_back(inputs_[x[i++].place]);
      continue;
    }
    const Draft& source = drafts_[static_cast<std::size_t>(x[i].node)];
    std::size_t run = 0;
    while (i + run < x.size() && x[i + run].node == x[i].node && x[i + run].place == run) ++run;
    const std::string name = name_of(source.operation, x[i].node);
    names.push_back(run == source.outputs ? name : fmt::format("{}[{}]", name, x[i].place));
    i += run == source.outputs ? run : 1;
  }
  return names;
}

std::vector<infer::Node> NodeBuilder::finish(const Element& output) {
  if (output.node + 1 != std::ssize(drafts_) || output.node < 0 || drafts_.back().outputs != 1)
    add(infer::Dense{{1}, {0}}, {output}, 1);
  std::vector<bool> is_needed(drafts_.size());
  is_needed.back() = true;
  for (std::size_t i = drafts_.size(); i-- > 0;) {
    if (std::holds_alternative<infer::Store>(drafts_[i].operation) ||
        std::holds_alternative<infer::Recall>(drafts_[i].operation))
      is_needed[i] = true;
    for (const Element& input : drafts_[i].inputs) {
      if (is_needed[i] && input.node >= 0) is_needed[static_cast<std::size_t>(input.node)] = true;
    }
  }
  std::vector<infer::Node> nodes;
  for (std::size_t i = 0; i < drafts_.size(); ++i) {
    if (is_needed[i])
      nodes.push_back({name_of(drafts_[i].operation, static_cast<int>(i)), references(drafts_[i].inputs),
                       drafts_[i].operation});
  }
  return nodes;
}

}  // namespace nnpss::deploy::detail
