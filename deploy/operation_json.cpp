#include "deploy/operation_json.hpp"

#include <algorithm>

#include "base/names.hpp"

namespace nnpss::deploy {
namespace {

using base::JsonView;
using base::shortest;

constexpr base::Names<infer::Discretisation, 2> discretisations{{"tustin", "backward-euler"}};
constexpr base::Names<infer::Activation, 2> activations{{"linear", "tanh"}};
constexpr base::Names<infer::Pairwise::Function, 6> pair_functions{
    {"add", "subtract", "multiply", "divide", "min", "max"}};

float read_float(const JsonView& json) {
  if (std::abs(json.number()) > 1e30) json.reject("is too large for float32");
  return static_cast<float>(json.number());
}

template <class Enum, std::size_t count>
Enum read_word(const JsonView& json, const base::Names<Enum, count>& names) {
  const auto found = std::ranges::find(names.words, json.text());
  if (found == names.words.end())
    json.reject(fmt::format("cannot be '{}'; {}", json.text(), base::suggest(json.text(), names.all())));
  return static_cast<Enum>(found - names.words.begin());
}

template <class Op>
requires std::is_empty_v<Op>
void write(const Op& /*op*/, Json& /*json*/) {}

template <class Op>
requires std::is_empty_v<Op>
void read(Op& /*op*/, const JsonView& /*json*/) {}

void write(const infer::Filter& filter, Json& json) {
  json["numerator"] = filter.numerator;
  json["denominator"] = filter.denominator;
  json["method"] = discretisations[filter.method];
}

void read(infer::Filter& filter, const JsonView& json) {
  filter = {json["numerator"].numbers(), json["denominator"].numbers(),
            read_word(json["method"], discretisations)};
}

void write(const infer::Dense& dense, Json& json) {
  json["activation"] = activations[dense.activation];
  for (std::size_t output = 0; output < dense.bias.size(); ++output) {
    Json& row = json["weights"].emplace_back();
    for (std::size_t input = 0; input < dense.weights.size() / dense.bias.size(); ++input)
      row.push_back(shortest(dense.weight(output, input)));
  }
  for (const float bias : dense.bias) json["bias"].push_back(shortest(bias));
}

void read(infer::Dense& dense, const JsonView& json) {
  dense.activation = read_word(json["activation"], activations);
  for (const JsonView& bias : json["bias"].items()) dense.bias.push_back(read_float(bias));
  const auto rows = json["weights"].items();
  if (rows.empty() || rows.size() != dense.bias.size())
    json["weights"].reject("must have one row for each bias");
  for (std::size_t output = 0; output < rows.size(); ++output) {
    const auto row = rows[output].items();
    if (row.size() != rows[0].json().size()) rows[output].reject("must be as long as the first row");
    dense.weights.resize(row.size() * rows.size());
    for (std::size_t input = 0; input < row.size(); ++input)
      dense.weights[input * rows.size() + output] = read_float(row[input]);
  }
}

void write(const infer::Fir& fir, Json& json) {
  for (const float tap : fir.taps) json["taps"].push_back(shortest(tap));
}

void read(infer::Fir& fir, const JsonView& json) {
  for (const JsonView& tap : json["taps"].items()) fir.taps.push_back(read_float(tap));
}

void write(const infer::Fuzzy& fuzzy, Json& json) {
  json["reach"] = fuzzy.reach;
  for (const auto& rule : fuzzy.rules)
    json["rules"].push_back({rule.first, rule.second, shortest(rule.value)});
}

void read(infer::Fuzzy& fuzzy, const JsonView& json) {
  fuzzy.reach = json["reach"].integer();
  if (fuzzy.reach < 1 || fuzzy.reach > 1000) json["reach"].reject("must lie between 1 and 1000");
  for (const JsonView& rule : json["rules"].items()) {
    const auto parts = rule.items();
    if (parts.size() != 3 ||
        std::max(std::abs(parts[0].integer()), std::abs(parts[1].integer())) > fuzzy.reach)
      rule.reject("must be two sets within the reach, and a value");
    fuzzy.rules.push_back({parts[0].integer(), parts[1].integer(), read_float(parts[2])});
  }
}

void write(const infer::Pairwise& pairwise, Json& json) {
  json["function"] = pair_functions[pairwise.function];
}
void read(infer::Pairwise& pairwise, const JsonView& json) {
  pairwise.function = read_word(json["function"], pair_functions);
}

void write(const infer::Recall& recall, Json& json) { json["size"] = recall.size; }
void read(infer::Recall& recall, const JsonView& json) {
  if (json["size"].integer() < 1) json["size"].reject("must be 1 or more");
  recall.size = static_cast<std::size_t>(json["size"].integer());
}

void write(const infer::Store& store, Json& json) { json["target"] = store.target; }
void read(infer::Store& store, const JsonView& json) { store.target = json["target"].text(); }

void write(const infer::Clamp& clamp, Json& json) { json.update(to_json(clamp)); }
void read(infer::Clamp& clamp, const JsonView& json) { clamp = limits_from_json(json); }

template <class... Ops>
void read_operation(std::variant<Ops...>& operation, const JsonView& json) {
  const std::string name = json["op"].text();
  const bool known = ((name == Ops::name && (read(operation.template emplace<Ops>(), json), true)) || ...);
  if (!known)
    json["op"].reject(
        fmt::format("cannot be '{}'; {}", name, base::suggest(name, {std::string(Ops::name)...})));
}

}  // namespace

Json to_json(const infer::Clamp& limits) {
  return {{"min", shortest(limits.min)}, {"max", shortest(limits.max)}};
}

infer::Clamp limits_from_json(const JsonView& json) {
  return {read_float(json["min"]), read_float(json["max"])};
}

Json to_json(const infer::Node& node) {
  return std::visit(
      [&](const auto& op) {
        Json json{{"name", node.name}, {"op", op.name}, {"inputs", node.inputs}};
        write(op, json);
        return json;
      },
      node.operation);
}

infer::Node node_from_json(const JsonView& json) {
  infer::Node node{json["name"].text(), json["inputs"].texts()};
  read_operation(node.operation, json);
  return node;
}

}  // namespace nnpss::deploy
