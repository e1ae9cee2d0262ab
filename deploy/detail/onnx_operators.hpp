#pragma once

#include <map>
#include <optional>

#include "deploy/detail/onnx_tensor.hpp"

namespace nnpss::deploy::detail {

/// One node of an ONNX graph, with its inputs looked up.
struct OnnxCall {
  std::string operation;
  std::vector<std::optional<Tensor>> inputs;  ///< an optional one may be left out
  std::map<std::string, Tensor> attributes;   ///< numbers, lists and tensors alike
  std::map<std::string, std::string> texts;
  std::size_t output_count = 1;
};

/// The operations that apply_operator() knows.
std::vector<std::string> known_operators();

/// Gives the node's outputs, and adds what works them out to `nodes`.
std::vector<Tensor> apply_operator(const OnnxCall& call, NodeBuilder& nodes);

}  // namespace nnpss::deploy::detail
