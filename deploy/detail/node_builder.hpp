#pragma once

#include "base/units.hpp"
#include "infer/stabilizer.hpp"

namespace nnpss::deploy::detail {

/// One number of a network: a constant, or a value that a stabilizer works out in each sample.
struct Element {
  static constexpr int constant = -2;
  static constexpr int measurement = -1;

  int node = constant;  ///< or one of the two above
  std::size_t place = 0;
  double value = 0;  ///< of a constant

  static Element of(double number) { return {.value = number}; }
  bool is_constant() const { return node == constant; }
};

using Elements = std::vector<Element>;

/// Writes arithmetic on elements as the operations of a stabilizer. What is constant is worked out at once.
class NodeBuilder {
 public:
  using Function = infer::Pairwise::Function;

  explicit NodeBuilder(std::vector<std::string> inputs) : inputs_(std::move(inputs)) {}

  /// `weights` is by input and then by output.
  Elements dense(const Elements& x, const std::vector<double>& weights, std::size_t outputs);
  Elements pairwise(Function function, const Elements& a, const Elements& b);
  Elements with(Function function, const Elements& a, double number) {
    return pairwise(function, a, Elements(a.size(), Element::of(number)));
  }
  Elements clamp(const Elements& x, Interval limits);
  Elements tanh(const Elements& x, double factor = 1);  ///< of `factor` times x
  Elements exp(const Elements& x);
  Elements log(const Elements& x);

  Elements recall(std::size_t size);
  void store(const Elements& recalled, const Elements& values);

  /// Only the nodes that the output or a state needs.
  std::vector<infer::Node> finish(const Element& output);

 private:
  struct Draft {
    infer::Operation operation;
    Elements inputs;
    std::size_t outputs;
  };

  Elements add(infer::Operation operation, Elements inputs, std::size_t outputs);

  /// The layer with no activation whose outputs these are, whole and in order.
  const Draft* as_linear_layer(const Elements& x) const;
  std::vector<std::string> references(const Elements& x) const;

  std::vector<std::string> inputs_;
  std::vector<Draft> drafts_;
  std::size_t weight_count_ = 0;
};

}  // namespace nnpss::deploy::detail
