#pragma once

#include <span>
#include <string>
#include <vector>

#include "infer/scalar.hpp"

// A scalar whose arithmetic writes an ONNX graph. So the operations of `infer` export themselves, in their
// own order of rounding.
namespace nnpss::deploy::onnx_graph {

/// A float32 vector of the graph that this thread is writing; one element broadcasts.
struct Tensor {
  struct Condition {
    std::string name;
  };

  std::string name;

  Tensor() = default;
  explicit Tensor(float constant) : Tensor(std::span(&constant, 1)) {}
  explicit Tensor(std::span<const float> constants);

  Tensor& operator+=(const Tensor& other);
};

Tensor operator+(const Tensor& a, const Tensor& b);
Tensor operator-(const Tensor& a, const Tensor& b);
Tensor operator*(const Tensor& a, const Tensor& b);
Tensor operator/(const Tensor& a, const Tensor& b);
Tensor::Condition operator<(const Tensor& a, const Tensor& b);
Tensor::Condition operator>(const Tensor& a, const Tensor& b);
Tensor::Condition operator<=(const Tensor& a, const Tensor& b);
Tensor::Condition both(const Tensor::Condition& a, const Tensor::Condition& b);
Tensor select(const Tensor::Condition& condition, const Tensor& if_true, const Tensor& if_false);
Tensor abs(const Tensor& a);
Tensor sqrt(const Tensor& a);
Tensor exp(const Tensor& a);
Tensor log(const Tensor& a);

std::vector<Tensor> elements_of(const Tensor& vector, std::size_t count);

/// While it lives, this thread's Tensors go into its graph.
class Writer {
 public:
  Writer(const std::string& name, const std::string& producer, const std::string& notes);
  Writer(const Writer&) = delete;
  ~Writer();

  /// Starts the names of the nodes that follow.
  void enter(const std::string& scope);

  Tensor input(const std::string& name, std::size_t count, const std::string& notes);
  void output(const std::string& name, std::span<const Tensor> elements, const std::string& notes);
  void add_property(const std::string& key, const std::string& value);
  std::string bytes() const;
};

}  // namespace nnpss::deploy::onnx_graph

template <>
inline constexpr bool nnpss::is_float32<nnpss::deploy::onnx_graph::Tensor> = true;
