#include "deploy/onnx_graph.hpp"

#include <fmt/core.h>
#include <onnx/onnx_pb.h>

#include <map>
#include <optional>

namespace nnpss::deploy::onnx_graph {
namespace {

struct Draft {
  onnx::ModelProto model;
  std::string scope;
  std::map<std::vector<float>, std::string> constants;
  std::size_t names = 0;

  std::string fresh_name() { return fmt::format("{}/{}", scope, ++names); }
};

thread_local std::optional<Draft> draft;

onnx::NodeProto& add_node(const char* operation, const std::vector<std::string>& inputs,
                          const std::string& output) {
  onnx::NodeProto& node = *draft->model.mutable_graph()->add_node();
  node.set_op_type(operation);
  node.set_name(output);
  for (const std::string& input : inputs) node.add_input(input);
  node.add_output(output);
  return node;
}

template <class Result = Tensor, class... Operands>
Result apply_operation(const char* operation, const Operands&... operands) {
  Result result;
  result.name = add_node(operation, {operands.name...}, draft->fresh_name()).output(0);
  return result;
}

void declare(onnx::ValueInfoProto& value, const std::string& name, std::size_t count,
             const std::string& notes) {
  value.set_name(name);
  value.set_doc_string(notes);
  onnx::TypeProto::Tensor& type = *value.mutable_type()->mutable_tensor_type();
  type.set_elem_type(onnx::TensorProto::FLOAT);
  type.mutable_shape()->add_dim()->set_dim_value(static_cast<std::int64_t>(count));
}

}  // namespace

Tensor::Tensor(std::span<const float> constants) {
  std::string& known = draft->constants[{constants.begin(), constants.end()}];
  if (known.empty()) {
    onnx::TensorProto& tensor = *draft->model.mutable_graph()->add_initializer();
    tensor.set_name(known = draft->fresh_name());
    tensor.set_data_type(onnx::TensorProto::FLOAT);
    tensor.add_dims(std::ssize(constants));
    for (const float value : constants) tensor.add_float_data(value);
  }
  name = known;
}

Tensor& Tensor::operator+=(const Tensor& other) { return *this = *this + other; }
Tensor operator+(const Tensor& a, const Tensor& b) { return apply_operation("Add", a, b); }
Tensor operator-(const Tensor& a, const Tensor& b) { return apply_operation("Sub", a, b); }
Tensor operator*(const Tensor& a, const Tensor& b) { return apply_operation("Mul", a, b); }
Tensor operator/(const Tensor& a, const Tensor& b) { return apply_operation("Div", a, b); }
Tensor::Condition operator<(const Tensor& a, const Tensor& b) {
  return apply_operation<Tensor::Condition>("Less", a, b);
}
Tensor::Condition operator>(const Tensor& a, const Tensor& b) {
  return apply_operation<Tensor::Condition>("Greater", a, b);
}
Tensor::Condition operator<=(const Tensor& a, const Tensor& b) {
  return apply_operation<Tensor::Condition>("LessOrEqual", a, b);
}
Tensor::Condition both(const Tensor::Condition& a, const Tensor::Condition& b) {
  return apply_operation<Tensor::Condition>("And", a, b);
}
Tensor abs(const Tensor& a) { return apply_operation("Abs", a); }
Tensor sqrt(const Tensor& a) { return apply_operation("Sqrt", a); }
Tensor exp(const Tensor& a) { return apply_operation("Exp", a); }
Tensor log(const Tensor& a) { return apply_operation("Log", a); }

Tensor select(const Tensor::Condition& condition, const Tensor& if_true, const Tensor& if_false) {
  return apply_operation("Where", condition, if_true, if_false);
}

std::vector<Tensor> elements_of(const Tensor& vector, std::size_t count) {
  if (count == 1) return {vector};
  std::vector<Tensor> elements(count);
  for (Tensor& element : elements) element.name = draft->fresh_name();
  onnx::NodeProto& node = add_node("Split", {vector.name}, elements[0].name);
  for (std::size_t i = 1; i < count; ++i) node.add_output(elements[i].name);
  return elements;
}

Writer::Writer(const std::string& name, const std::string& producer, const std::string& notes) {
  onnx::ModelProto& model = draft.emplace().model;
  // Old enough for every runtime still in use.
  model.set_ir_version(7);
  model.add_opset_import()->set_version(13);
  model.set_producer_name(producer);
  model.set_doc_string(notes);
  model.mutable_graph()->set_name(name);
}

Writer::~Writer() { draft.reset(); }

void Writer::enter(const std::string& scope) { draft->scope = scope; }

Tensor Writer::input(const std::string& name, std::size_t count, const std::string& notes) {
  declare(*draft->model.mutable_graph()->add_input(), name, count, notes);
  Tensor tensor;
  tensor.name = name;
  return tensor;
}

void Writer::output(const std::string& name, std::span<const Tensor> elements, const std::string& notes) {
  std::vector<std::string> names;
  for (const Tensor& element : elements) names.push_back(element.name);
  onnx::AttributeProto& axis = *add_node("Concat", names, name).add_attribute();
  axis.set_name("axis");
  axis.set_type(onnx::AttributeProto::INT);
  axis.set_i(0);
  declare(*draft->model.mutable_graph()->add_output(), name, elements.size(), notes);
}

void Writer::add_property(const std::string& key, const std::string& value) {
  onnx::StringStringEntryProto& entry = *draft->model.add_metadata_props();
  entry.set_key(key);
  entry.set_value(value);
}

std::string Writer::bytes() const { return draft->model.SerializeAsString(); }

}  // namespace nnpss::deploy::onnx_graph
