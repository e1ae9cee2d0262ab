#include "deploy/detail/onnx_tensor.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/error.hpp"

namespace nnpss::deploy::detail {
namespace {

/// The tensor of a shape whose element at an index lies in `source` at the sum of that index times `strides`.
Tensor strided(const Tensor& source, const Shape& shape, const Shape& strides) {
  Tensor result{shape, Elements(element_count(shape))};
  for (std::size_t i = 0; i < result.elements.size(); ++i) {
    auto rest = static_cast<std::int64_t>(i);
    std::int64_t place = 0;
    for (std::size_t axis = shape.size(); axis-- > 0; rest /= shape[axis])
      place += rest % shape[axis] * strides[axis];
    result.elements[i] = source.elements[static_cast<std::size_t>(place)];
  }
  return result;
}

Shape strides_of(const Shape& shape) {
  Shape strides(shape.size(), 1);
  for (std::size_t axis = shape.size(); axis-- > 1;) strides[axis - 1] = strides[axis] * shape[axis];
  return strides;
}

}  // namespace

std::size_t element_count(const Shape& shape) {
  constexpr std::int64_t most_elements = 1000000;
  constexpr std::size_t most_axes = 8;
  std::int64_t count = shape.size() <= most_axes ? 1 : 0;
  for (const std::int64_t size : shape)
    count = size > 0 && size <= most_elements && count <= most_elements ? count * size : 0;
  if (count == 0 || count > most_elements)
    base::fail("a tensor has the shape [{:.80}], and must have from 1 to {} elements on up to {} axes",
               fmt::format("{}", fmt::join(shape, ", ")), most_elements, most_axes);
  return static_cast<std::size_t>(count);
}

Tensor Tensor::of(const Shape& numbers) {
  Tensor tensor{{std::ssize(numbers)}};
  for (const std::int64_t number : numbers)
    tensor.elements.push_back(Element::of(static_cast<double>(number)));
  element_count(tensor.shape);
  return tensor;
}

std::vector<double> Tensor::numbers() const {
  std::vector<double> values;
  for (const Element& element : elements) {
    if (!element.is_constant()) base::fail("an argument that must be constant depends on the inputs");
    values.push_back(element.value);
  }
  return values;
}

Shape Tensor::integers() const {
  Shape values;
  for (const double number : numbers())
    values.push_back(static_cast<std::int64_t>(std::isnan(number) ? 0 : std::clamp(number, -1e15, 1e15)));
  return values;
}

std::size_t Tensor::axis(std::int64_t given) const {
  if (given < -std::ssize(shape) || given >= std::ssize(shape))
    base::fail("a tensor with {} axes has no axis {}", shape.size(), given);
  return static_cast<std::size_t>(given < 0 ? given + std::ssize(shape) : given);
}

Tensor Tensor::reshaped(Shape wanted) const {
  for (std::size_t i = 0; i < std::min(wanted.size(), shape.size()); ++i)
    wanted[i] = wanted[i] == 0 ? shape[i] : wanted[i];
  if (const auto open = std::ranges::find(wanted, -1); open != wanted.end()) {
    *open = 1;
    *open = static_cast<std::int64_t>(elements.size() / element_count(wanted));
  }
  if (element_count(wanted) != elements.size())
    base::fail("the shape [{}] cannot become [{}]", fmt::join(shape, ", "), fmt::join(wanted, ", "));
  return {std::move(wanted), elements};
}

Shape common_shape(const Shape& a, const Shape& b) {
  Shape longer = a.size() >= b.size() ? a : b;
  const Shape& shorter = a.size() >= b.size() ? b : a;
  for (std::size_t i = 0; i < shorter.size(); ++i) {
    std::int64_t& size = longer[longer.size() - shorter.size() + i];
    if (size != 1 && shorter[i] != 1 && size != shorter[i])
      base::fail("the shapes [{}] and [{}] do not fit each other", fmt::join(a, ", "), fmt::join(b, ", "));
    size = std::max(size, shorter[i]);
  }
  return longer;
}

Tensor Tensor::broadcast(const Shape& wanted) const {
  element_count(wanted);
  const Shape common = common_shape(shape, wanted);
  Shape strides = strides_of(shape);
  for (std::size_t i = 0; i < shape.size(); ++i) strides[i] = shape[i] == 1 ? 0 : strides[i];
  strides.insert(strides.begin(), common.size() - shape.size(), 0);
  return strided(*this, common, strides);
}

Tensor Tensor::transposed(Shape order) const {
  Shape reversed(shape.size());
  std::iota(reversed.rbegin(), reversed.rend(), 0);
  if (order.empty()) order = reversed;
  if (!std::ranges::is_permutation(order, reversed))
    base::fail("[{:.80}] is no order of {} axes", fmt::format("{}", fmt::join(order, ", ")), shape.size());
  const Shape own = strides_of(shape);
  Shape sizes;
  Shape strides;
  for (const std::int64_t from : order) {
    sizes.push_back(shape[axis(from)]);
    strides.push_back(own[axis(from)]);
  }
  return strided(*this, sizes, strides);
}

Tensor Tensor::taken(std::size_t along, const Shape& places) const {
  Tensor result{shape};
  result.shape[along] = std::ssize(places);
  element_count(result.shape);
  const std::int64_t inner = strides_of(shape)[along];
  for (auto outer = elements.begin(); outer != elements.end(); outer += inner * shape[along]) {
    for (const std::int64_t place : places) {
      if (place < -shape[along] || place >= shape[along])
        base::fail("an axis of {} has no place {}", shape[along], place);
      std::copy_n(outer + inner * (place < 0 ? place + shape[along] : place), inner,
                  std::back_inserter(result.elements));
    }
  }
  return result;
}

Tensor concatenated(const std::vector<Tensor>& parts, std::int64_t axis) {
  const std::size_t along = parts[0].axis(axis);
  Tensor result{parts[0].shape};
  result.shape[along] = 0;
  for (const Tensor& part : parts) {
    Shape fitting = result.shape;
    fitting[along] = part.shape[part.axis(static_cast<std::int64_t>(along))];
    if (fitting != part.shape)
      base::fail("the shapes [{}] and [{}] cannot be joined", fmt::join(parts[0].shape, ", "),
                 fmt::join(part.shape, ", "));
    result.shape[along] += fitting[along];
  }
  const std::int64_t inner = strides_of(result.shape)[along];
  const auto blocks = static_cast<std::int64_t>(element_count(result.shape)) / (inner * result.shape[along]);
  for (std::int64_t block = 0; block < blocks; ++block) {
    for (const Tensor& part : parts)
      std::copy_n(part.elements.begin() + block * inner * part.shape[along], inner * part.shape[along],
                  std::back_inserter(result.elements));
  }
  return result;
}

}  // namespace nnpss::deploy::detail
