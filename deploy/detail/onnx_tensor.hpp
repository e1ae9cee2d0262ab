#pragma once

#include <cstdint>

#include "deploy/detail/node_builder.hpp"

// The tensors of a network that is being imported. What only rearranges them costs the stabilizer nothing.
namespace nnpss::deploy::detail {

using Shape = std::vector<std::int64_t>;

/// Fails for a shape with no elements, or with more than the limit.
std::size_t element_count(const Shape& shape);

struct Tensor {
  Shape shape;
  Elements elements;  ///< with the last axis running fastest

  static Tensor of(const Shape& numbers);

  /// Both fail unless it is constant.
  std::vector<double> numbers() const;
  Shape integers() const;

  /// An axis as ONNX names it, where -1 is the last.
  std::size_t axis(std::int64_t given) const;

  /// A size of 0 keeps the present one, and one of -1 takes what is left.
  Tensor reshaped(Shape wanted) const;
  Tensor broadcast(const Shape& wanted) const;
  Tensor transposed(Shape order) const;

  /// These places along an axis.
  Tensor taken(std::size_t along, const Shape& places) const;
};

Shape common_shape(const Shape& a, const Shape& b);
Tensor concatenated(const std::vector<Tensor>& parts, std::int64_t axis);

}  // namespace nnpss::deploy::detail
