#include "deploy/detail/onnx_reader.hpp"

#include <onnx/onnx_pb.h>

#include <algorithm>
#include <cstring>
#include <set>

#include "base/limits.hpp"
#include "base/text.hpp"
#include "deploy/c_body.hpp"
#include "deploy/detail/onnx_operators.hpp"

namespace nnpss::deploy::detail {
namespace {

/// A name from the file, fit for a message.
std::string shown(const std::string& name) { return inert_in_comment(name.substr(0, 80)); }

template <class Number, class List>
Elements elements_in(std::string_view raw, const List& listed) {
  Elements elements;
  for (const auto value : listed) elements.push_back(Element::of(static_cast<double>(value)));
  for (; raw.size() >= sizeof(Number) && elements.size() <= base::limits::json_values;
       raw.remove_prefix(sizeof(Number))) {
    Number value{};
    std::memcpy(&value, raw.data(), sizeof value);
    elements.push_back(Element::of(static_cast<double>(value)));
  }
  return elements;
}

class GraphReader {
 public:
  GraphReader(const onnx::GraphProto& graph, const base::Path& path, const ImportOptions& options)
      : graph_(graph), path_(path), options_(options), nodes_(options.inputs) {}

  std::vector<infer::Node> read() {
    refuse_unknown_operators();
    for (const onnx::TensorProto& tensor : graph_.initializer()) define(tensor.name(), tensor_of(tensor));
    const std::vector<std::string> states = define_inputs();
    for (const onnx::NodeProto& node : graph_.node()) {
      try {
        run(node);
      } catch (const base::Error& error) {
        base::fail("its {} '{}' cannot be imported: {}", shown(node.op_type()), shown(node.name()),
                   error.what());
      }
    }
    return connect_outputs(states);
  }

 private:
  void refuse_unknown_operators() const {
    const std::vector<std::string> known = known_operators();
    std::set<std::string> lacking;
    for (const onnx::NodeProto& node : graph_.node()) {
      const bool is_standard = node.domain().empty() || node.domain() == "ai.onnx";
      if (!is_standard || std::ranges::count(known, node.op_type()) == 0)
        lacking.insert(shown(node.op_type()));
    }
    if (lacking.empty()) return;
    const bool is_recurrent = lacking.contains("GRU") || lacking.contains("LSTM") || lacking.contains("RNN");
    base::fail(
        "nnpss lacks the operation {:.400}; {}", base::join({lacking.begin(), lacking.end()}),
        is_recurrent
            ? "export one step of a cell, such as PyTorch's GRUCell, with its state as an input and an output"
            : "use dense layers, their usual activations and element-wise arithmetic");
  }

  /// Newer exporters put the weights into a file beside the graph.
  std::string external_bytes(const onnx::TensorProto& tensor) {
    std::map<std::string, std::string> entries;
    for (const onnx::StringStringEntryProto& entry : tensor.external_data())
      entries[entry.key()] = entry.value();
    const base::Path name = entries["location"];
    if (name.empty() || name.has_parent_path())
      base::fail("its weights are in '{}', which is no file beside it; export it with the weights inside",
                 shown(name));
    if (!external_files_.contains(name)) {
      base::check_file_size(path_.parent_path() / name, base::limits::text_bytes);
      external_files_[name] = base::read_bytes(path_.parent_path() / name);
    }
    const std::string& bytes = external_files_[name];
    const auto size_in = [&](const char* key, std::size_t otherwise) {
      return std::min(entries.contains(key)
                          ? static_cast<std::size_t>(base::parse_integer(entries[key]).value_or(-1))
                          : otherwise,
                      bytes.size());
    };
    return bytes.substr(size_in("offset", 0), size_in("length", bytes.size()));
  }

  Tensor tensor_of(const onnx::TensorProto& stored) {
    Tensor tensor{{stored.dims().begin(), stored.dims().end()}};
    const std::size_t count = element_count(tensor.shape);
    const std::string raw = stored.data_location() == onnx::TensorProto::EXTERNAL
                                ? external_bytes(stored)
                                : std::string(stored.raw_data());
    switch (stored.data_type()) {
      case onnx::TensorProto::FLOAT:
        tensor.elements = elements_in<float>(raw, stored.float_data());
        break;
      case onnx::TensorProto::DOUBLE:
        tensor.elements = elements_in<double>(raw, stored.double_data());
        break;
      case onnx::TensorProto::INT32:
        tensor.elements = elements_in<std::int32_t>(raw, stored.int32_data());
        break;
      case onnx::TensorProto::INT64:
        tensor.elements = elements_in<std::int64_t>(raw, stored.int64_data());
        break;
      case onnx::TensorProto::BOOL:
        tensor.elements = elements_in<std::uint8_t>(raw, stored.int32_data());
        break;
      default:
        base::fail("the tensor '{}' is neither float32, float64 nor integers; export the network in float32",
                   shown(stored.name()));
    }
    if (tensor.elements.size() != count)
      base::fail("the tensor '{}' has {} values for {} places: it is damaged; export it again",
                 shown(stored.name()), tensor.elements.size(), count);
    return tensor;
  }

  void count_work(const Tensor& tensor) {
    constexpr std::size_t most_work = 20000000;
    work_ += tensor.elements.size() + 100;
    if (work_ > most_work) base::fail("its operations handle over {} numbers, which is the limit", most_work);
  }

  void define(const std::string& name, Tensor tensor) {
    count_work(tensor);
    tensors_[name] = std::move(tensor);
  }

  const Tensor& find(const std::string& name) {
    const auto found = tensors_.find(name);
    if (found == tensors_.end()) base::fail("nothing gives the tensor '{}' before it is read", shown(name));
    count_work(found->second);
    return found->second;
  }

  /// An axis of any size is that of a batch, which holds one sample. Gives the names of the states.
  std::vector<std::string> define_inputs() {
    const std::vector<std::string>& measured = options_.inputs;
    const auto is_named = [&](const std::string& name) {
      return std::ranges::count(graph_.input(), name, &onnx::ValueInfoProto::name) > 0;
    };
    const bool by_names = measured.size() > 1 && std::ranges::all_of(measured, is_named);
    std::vector<std::string> states;
    std::size_t taken = 0;
    for (const onnx::ValueInfoProto& input : graph_.input()) {
      if (tensors_.contains(input.name())) continue;
      Tensor tensor;
      for (const auto& axis : input.type().tensor_type().shape().dim())
        tensor.shape.push_back(axis.dim_value() > 0 ? axis.dim_value() : 1);
      const std::size_t count = element_count(tensor.shape);
      const auto named =
          static_cast<std::size_t>(std::ranges::find(measured, input.name()) - measured.begin());
      const std::size_t first = by_names ? named : taken;
      if (first >= measured.size()) {
        tensor.elements = nodes_.recall(count);
        states.push_back(input.name());
      } else if (first + count > measured.size() || (by_names && count > 1)) {
        base::fail(
            "its input '{}' takes {} values, and --inputs has {} left for it; name one measurement for each",
            shown(input.name()), count, measured.size() - first);
      }
      for (; tensor.elements.size() < count; ++taken)
        tensor.elements.push_back({Element::measurement, first + tensor.elements.size()});
      define(input.name(), std::move(tensor));
    }
    if (taken < measured.size())
      base::fail("it takes {} values, and --inputs names {}; name one measurement for each", taken,
                 measured.size());
    return states;
  }

  void run(const onnx::NodeProto& node) {
    OnnxCall call{.operation = node.op_type(),
                  .output_count = static_cast<std::size_t>(std::max(node.output_size(), 1))};
    for (const std::string& name : node.input())
      call.inputs.push_back(name.empty() ? std::nullopt : std::optional(find(name)));
    for (const onnx::AttributeProto& attribute : node.attribute()) {
      Tensor value{{},
                   {Element::of(attribute.has_f() ? static_cast<double>(attribute.f())
                                                  : static_cast<double>(attribute.i()))}};
      if (attribute.has_t()) value = tensor_of(attribute.t());
      if (attribute.ints_size() > 0) value = Tensor::of({attribute.ints().begin(), attribute.ints().end()});
      if (attribute.floats_size() > 0)
        value = {{attribute.floats_size()}, elements_in<float>("", attribute.floats())};
      count_work(value);
      if (attribute.has_s()) call.texts[attribute.name()] = attribute.s();
      if (!attribute.has_s()) call.attributes[attribute.name()] = std::move(value);
    }
    std::vector<Tensor> outputs = apply_operator(call, nodes_);
    for (int i = 0; i < std::min<std::ptrdiff_t>(node.output_size(), std::ssize(outputs)); ++i)
      define(node.output(i), std::move(outputs[static_cast<std::size_t>(i)]));
  }

  /// The first output of one value is the stabilizer's, and the others are the states, in the order of the
  /// inputs.
  std::vector<infer::Node> connect_outputs(const std::vector<std::string>& states) {
    std::vector<std::string> names;
    for (const onnx::ValueInfoProto& output : graph_.output()) names.push_back(output.name());
    if (names.size() != states.size() + 1) {
      base::fail(
          "it has {} outputs, and {} inputs beyond the measurements; it needs one output for the stabilizer, "
          "and one more for each such state, so check --inputs",
          names.size(), states.size());
    }
    auto own = std::ranges::find(names, "output");
    if (own == names.end())
      own = std::ranges::find_if(names,
                                 [&](const std::string& name) { return find(name).elements.size() == 1; });
    if (own == names.end() || find(*own).elements.size() != 1)
      base::fail("none of its outputs is one value, as a stabilizer's is");
    const Element output = find(*own).elements[0];
    names.erase(own);
    for (std::size_t i = 0; i < states.size(); ++i) {
      const Elements& recalled = find(states[i]).elements;
      if (recalled[0].node < 0 || find(names[i]).elements.size() != recalled.size())
        base::fail(
            "its output '{}' is not of the size of its state '{}'; give the states in one order on both "
            "sides",
            shown(names[i]), shown(states[i]));
      nodes_.store(recalled, find(names[i]).elements);
    }
    return nodes_.finish(output);
  }

  const onnx::GraphProto& graph_;
  const base::Path& path_;
  const ImportOptions& options_;
  NodeBuilder nodes_;
  std::map<std::string, Tensor> tensors_;
  std::map<base::Path, std::string> external_files_;
  std::size_t work_ = 0;
};

}  // namespace

infer::Stabilizer read_onnx(const base::Path& path, const ImportOptions& options) {
  base::check_file_size(path, base::limits::text_bytes);
  onnx::ModelProto model;
  if (!model.ParseFromString(base::read_bytes(path)) || !model.has_graph())
    base::fail({path}, "this is no ONNX model, or it is truncated; export it again");
  const auto limit = static_cast<float>(options.limit);
  try {
    return {options.sample_time,
            {-limit, limit},
            options.inputs,
            GraphReader(model.graph(), path, options).read()};
  } catch (const base::Error& error) {
    base::fail({path}, "{}", error.what());
  }
}

}  // namespace nnpss::deploy::detail
