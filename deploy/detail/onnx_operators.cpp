#include "deploy/detail/onnx_operators.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "base/error.hpp"

namespace nnpss::deploy::detail {
namespace {

using enum infer::Pairwise::Function;

/// The operators as ONNX defines them, from opset 7 on.
class Operators {
 public:
  Operators(const OnnxCall& call, NodeBuilder& nodes) : call_(call), nodes_(nodes) {}

  using Table = std::map<std::string, std::function<Tensor(Operators&)>>;

  /// Each gives one tensor. Split, which gives several, stands apart.
  static const Table& table() {
    const auto pair = [](NodeBuilder::Function function) {
      return [function](Operators& o) { return o.over_inputs(function); };
    };
    const auto each = [](Elements (*function)(Operators&, const Elements&)) {
      return [function](Operators& o) { return Tensor{o.input(0).shape, function(o, o.input(0).elements)}; };
    };
    using O = Operators;
    using X = const Elements&;
    static const Table all{
        {"Add", pair(add)},
        {"Sum", pair(add)},
        {"Sub", pair(subtract)},
        {"Mul", pair(multiply)},
        {"Div", pair(divide)},
        {"Min", pair(min)},
        {"Max", pair(max)},
        {"Identity", each([](O&, X x) { return x; })},
        {"Dropout", each([](O&, X x) { return x; })},
        {"Cast", each([](O& o, X x) { return o.cast(x); })},
        {"CastLike", each([](O&, X x) { return x; })},
        {"Neg", each([](O& o, X x) { return o.times(x, -1); })},
        {"Abs", each([](O& o, X x) { return o.magnitude(x); })},
        {"Exp", each([](O& o, X x) { return o.nodes_.exp(x); })},
        {"Log", each([](O& o, X x) { return o.nodes_.log(x); })},
        {"Sqrt", each([](O& o, X x) { return o.root(x); })},
        {"Reciprocal", each([](O& o, X x) { return o.inverse(x); })},
        {"Pow", each([](O& o, X x) { return o.power(x); })},
        {"Tanh", each([](O& o, X x) { return o.nodes_.tanh(x); })},
        {"Sigmoid", each([](O& o, X x) { return o.sigmoid(x); })},
        {"Swish", each([](O& o, X x) {
           return o.nodes_.pairwise(multiply, x, o.sigmoid(o.times(x, o.number("alpha", 1))));
         })},
        {"HardSigmoid", each([](O& o, X x) {
           return o.nodes_.clamp(o.plus(o.times(x, o.number("alpha", 0.2)), o.number("beta", 0.5)), {0, 1});
         })},
        {"Relu", each([](O& o, X x) { return o.positive(x); })},
        {"LeakyRelu", each([](O& o, X x) {
           return o.leaky(x, Elements(x.size(), Element::of(o.number("alpha", 0.01))));
         })},
        {"PRelu", each([](O& o, X x) { return o.leaky(x, o.like_first(o.input(1))); })},
        {"Elu", each([](O& o, X x) { return o.elu(x, o.number("alpha", 1)); })},
        {"Selu", each([](O& o, X x) {
           return o.times(o.elu(x, o.number("alpha", 1.6732632)), o.number("gamma", 1.050701));
         })},
        {"Softplus", each([](O& o, X x) { return o.softplus(x); })},
        {"Softsign", each([](O& o, X x) { return o.nodes_.pairwise(divide, x, o.plus(o.magnitude(x), 1)); })},
        {"Mish",
         each([](O& o, X x) { return o.nodes_.pairwise(multiply, x, o.nodes_.tanh(o.softplus(x))); })},
        {"Erf", each([](O& o, X x) { return o.error_function(x); })},
        {"Gelu", each([](O& o, X x) { return o.gelu(x); })},
        {"Clip", each([](O& o, X x) {
           return o.nodes_.clamp(x, {o.number("min", -HUGE_VAL, 1), o.number("max", HUGE_VAL, 2)});
         })},
        {"MatMul", [](O& o) { return o.product(o.input(0), o.input(1)); }},
        {"Gemm", &O::gemm},
        {"BatchNormalization", &O::batch_normalisation},
        {"LayerNormalization", &O::layer_normalisation},
        {"ReduceSum", [](O& o) { return o.reduced(false); }},
        {"ReduceMean", [](O& o) { return o.reduced(true); }},
        {"Constant", &O::constant},
        {"ConstantOfShape",
         [](O& o) {
           return Tensor{{}, {Element::of(o.number("value", 0))}}.broadcast(o.input(0).integers());
         }},
        {"Shape", &O::shape},
        {"Expand", [](O& o) { return o.input(0).broadcast(o.input(1).integers()); }},
        {"Reshape", [](O& o) { return o.input(0).reshaped(o.input(1).integers()); }},
        {"Transpose", [](O& o) { return o.input(0).transposed(o.list("perm")); }},
        {"Flatten", &O::flatten},
        {"Squeeze", &O::squeeze},
        {"Unsqueeze", &O::unsqueeze},
        {"Concat", [](O& o) { return concatenated(o.all_inputs(), o.integer("axis", 0)); }},
        {"Gather", &O::gather},
        {"Slice", &O::slice}};
    return all;
  }

  std::vector<Tensor> split() const {
    const Tensor& whole = input(0);
    const std::size_t along = whole.axis(integer("axis", 0));
    const auto count = static_cast<std::int64_t>(call_.output_count);
    Shape sizes = list("split", 1);
    if (sizes.empty()) sizes.assign(call_.output_count, (whole.shape[along] + count - 1) / count);
    std::vector<Tensor> parts;
    for (std::int64_t first = 0; const std::int64_t size : sizes) {
      Shape places(static_cast<std::size_t>(std::clamp<std::int64_t>(size, 0, whole.shape[along] - first)));
      std::iota(places.begin(), places.end(), first);
      parts.push_back(whole.taken(along, places));
      first += std::ssize(places);
    }
    return parts;
  }

 private:
  bool has_input(std::size_t place) const { return place < call_.inputs.size() && call_.inputs[place]; }

  const Tensor& input(std::size_t place) const {
    if (!has_input(place)) base::fail("its input {} is missing", place + 1);
    return *call_.inputs[place];
  }

  std::vector<Tensor> all_inputs() const {
    std::vector<Tensor> all{input(0)};
    while (all.size() < call_.inputs.size()) all.push_back(input(all.size()));
    return all;
  }

  /// Later opsets have made inputs of some attributes. Null if it is neither.
  const Tensor* argument(const std::string& name, std::size_t place) const {
    const auto found = call_.attributes.find(name);
    return found != call_.attributes.end() ? &found->second : has_input(place) ? &input(place) : nullptr;
  }
  Shape list(const std::string& name, std::size_t place = SIZE_MAX) const {
    const Tensor* const given = argument(name, place);
    return given != nullptr ? given->integers() : Shape{};
  }
  double number(const std::string& name, double otherwise, std::size_t place = SIZE_MAX) const {
    const Tensor* const given = argument(name, place);
    return given != nullptr ? given->numbers()[0] : otherwise;
  }
  std::int64_t integer(const std::string& name, std::int64_t otherwise) const {
    return list(name).empty() ? otherwise : list(name)[0];
  }

  Elements like_first(const Tensor& other) const {
    return other.broadcast(input(0).shape).reshaped(input(0).shape).elements;
  }

  Tensor paired(NodeBuilder::Function function, const Tensor& a, const Tensor& b) {
    const Shape shape = common_shape(a.shape, b.shape);
    return {shape, nodes_.pairwise(function, a.broadcast(shape).elements, b.broadcast(shape).elements)};
  }

  Tensor over_inputs(NodeBuilder::Function function) {
    Tensor result = input(0);
    for (std::size_t i = 1; i < call_.inputs.size(); ++i) result = paired(function, result, input(i));
    return result;
  }

  Elements times(const Elements& x, double factor) {
    return factor == 1 ? x : nodes_.with(multiply, x, factor);
  }
  Elements plus(const Elements& x, double term) { return nodes_.with(add, x, term); }
  Elements positive(const Elements& x) { return nodes_.clamp(x, {0, HUGE_VAL}); }
  Elements magnitude(const Elements& x) { return nodes_.pairwise(max, x, times(x, -1)); }
  Elements root(const Elements& x) { return nodes_.exp(times(nodes_.log(x), 0.5)); }
  Elements inverse(const Elements& x) {
    return nodes_.pairwise(divide, Elements(x.size(), Element::of(1)), x);
  }
  Elements sigmoid(const Elements& x) { return plus(times(nodes_.tanh(x, 0.5), 0.5), 0.5); }

  /// As x less its positive part, so that the slopes of the two parts add to 1 at 0.
  Elements negative(const Elements& x, const Elements& positive_part) {
    return nodes_.pairwise(subtract, x, positive_part);
  }

  Elements leaky(const Elements& x, const Elements& slopes) {
    const Elements above = positive(x);
    return nodes_.pairwise(add, above, nodes_.pairwise(multiply, negative(x, above), slopes));
  }

  Elements elu(const Elements& x, double depth) {
    const Elements above = positive(x);
    return nodes_.pairwise(add, above, times(plus(nodes_.exp(negative(x, above)), -1), depth));
  }

  Elements softplus(const Elements& x) {
    return nodes_.pairwise(add, positive(x), nodes_.log(plus(nodes_.exp(times(magnitude(x), -1)), 1)));
  }

  /// Abramowitz and Stegun, formula 7.1.26, which holds from 0 on within 1.5e-7.
  Elements error_complement(const Elements& x) {
    const Elements t = inverse(plus(times(x, 0.3275911), 1));
    Elements sum = times(t, 1.061405429);
    for (const double coefficient : {-1.453152027, 1.421413741, -0.284496736, 0.254829592})
      sum = nodes_.pairwise(multiply, plus(sum, coefficient), t);
    return nodes_.pairwise(multiply, sum, nodes_.exp(times(nodes_.pairwise(multiply, x, x), -1)));
  }

  Elements error_function(const Elements& x) {
    const Elements above = positive(x);
    const Elements from_below = error_complement(nodes_.pairwise(subtract, above, x));
    return nodes_.pairwise(subtract, from_below, error_complement(above));
  }

  Elements gelu(const Elements& x) {
    const bool by_tanh = call_.texts.contains("approximate") && call_.texts.at("approximate") == "tanh";
    const auto cubic = [&] {
      return nodes_.pairwise(multiply, x, plus(times(nodes_.pairwise(multiply, x, x), 0.044715), 1));
    };
    const Elements step =
        by_tanh ? nodes_.tanh(cubic(), std::sqrt(2 / pi)) : error_function(times(x, std::sqrt(0.5)));
    return nodes_.pairwise(multiply, times(x, 0.5), plus(step, 1));
  }

  Elements power(const Elements& x) {
    const std::vector<double> exponents = input(1).numbers();
    const double exponent = exponents[0];
    if (exponents.size() == 1 && exponent == 0.5) return root(x);
    if (exponents.size() != 1 || exponent != std::round(exponent) || exponent < 1 || exponent > 8)
      base::fail("its exponent must be 0.5, or a whole number from 1 to 8");
    Elements result = x;
    for (int k = 1; k < exponent; ++k) result = nodes_.pairwise(multiply, result, x);
    return result;
  }

  Elements cast(Elements x) const {
    constexpr std::int64_t to_float = 1;
    constexpr std::int64_t to_double = 11;
    if (integer("to", to_float) == to_float || integer("to", to_float) == to_double) return x;
    for (Element& element : x) {
      if (!element.is_constant()) base::fail("it casts a signal to a type that is not float or double");
      element.value = std::trunc(element.value);
    }
    return x;
  }

  /// One side must be a constant matrix or vector.
  Tensor product(const Tensor& a, const Tensor& b) {
    const bool has_constant_right = std::ranges::all_of(b.elements, &Element::is_constant);
    if (a.shape.empty() || b.shape.empty() || b.shape.size() > 2 ||
        (!has_constant_right && a.shape.size() > 2))
      base::fail("it multiplies something other than a signal and a matrix of weights");
    if (!has_constant_right)
      return product(b.transposed({}), Tensor{a.shape, weights_of(a)}.transposed({})).transposed({});
    if (a.shape.back() != b.shape[0])
      base::fail("it multiplies {} columns by {} rows", a.shape.back(), b.shape[0]);
    const std::int64_t outputs = b.shape.size() == 2 ? b.shape[1] : 1;
    Tensor result{a.shape};
    result.shape.back() = outputs;
    element_count({std::ssize(a.elements), outputs});
    const std::vector<double> weights = b.numbers();
    for (auto row = a.elements.begin(); row != a.elements.end(); row += b.shape[0])
      std::ranges::copy(nodes_.dense({row, row + b.shape[0]}, weights, static_cast<std::size_t>(outputs)),
                        std::back_inserter(result.elements));
    if (b.shape.size() == 1) result.shape.pop_back();
    return result;
  }

  static const Elements& weights_of(const Tensor& tensor) {
    if (!std::ranges::all_of(tensor.elements, &Element::is_constant))
      base::fail("it multiplies two signals as matrices; use Mul and ReduceSum");
    return tensor.elements;
  }

  Tensor gemm() {
    Tensor result = product(integer("transA", 0) != 0 ? input(0).transposed({}) : input(0),
                            integer("transB", 0) != 0 ? input(1).transposed({}) : input(1));
    result.elements = times(result.elements, number("alpha", 1));
    return has_input(2) ? paired(add, result, {input(2).shape, times(input(2).elements, number("beta", 1))})
                        : result;
  }

  Tensor batch_normalisation() {
    const Tensor& x = input(0);
    const auto by_channel = [&](std::size_t place) {
      Shape shape(x.shape.size() - x.axis(1), 1);
      shape[0] = -1;
      return like_first(input(place).reshaped(shape));
    };
    const Elements gain =
        nodes_.pairwise(divide, by_channel(1), root(plus(by_channel(4), number("epsilon", 1e-5))));
    return {x.shape,
            nodes_.pairwise(
                add, nodes_.pairwise(multiply, nodes_.pairwise(subtract, x.elements, by_channel(3)), gain),
                by_channel(2))};
  }

  /// Along the last axis, which it keeps.
  Tensor sum_of(const Tensor& x, bool as_mean) {
    const std::int64_t size = x.shape[x.axis(-1)];
    return product(
        x, Tensor{{}, {Element::of(as_mean ? 1 / static_cast<double>(size) : 1)}}.broadcast({size, 1}));
  }

  Tensor layer_normalisation() {
    const Tensor& x = input(0);
    if (x.axis(integer("axis", -1)) != x.axis(-1)) base::fail("it must normalise along the last axis");
    const Tensor centred = paired(subtract, x, sum_of(x, true));
    Tensor spread = sum_of(paired(multiply, centred, centred), true);
    spread.elements = root(plus(spread.elements, number("epsilon", 1e-5)));
    const Tensor scaled = paired(multiply, paired(divide, centred, spread), input(1));
    return has_input(2) ? paired(add, scaled, input(2)) : scaled;
  }

  Tensor reduced(bool as_mean) {
    const Tensor& x = input(0);
    const Shape axes = list("axes", 1);
    const bool is_one_row = std::ssize(x.elements) == x.shape[x.axis(-1)];
    if (axes.empty() ? !is_one_row : axes.size() > 1 || x.axis(axes[0]) != x.axis(-1))
      base::fail("it must reduce along the last axis");
    Tensor result = sum_of(x, as_mean);
    if (integer("keepdims", 1) == 0) result.shape.resize(axes.empty() ? 0 : result.shape.size() - 1);
    return result;
  }

  Tensor constant() {
    if (call_.attributes.size() != 1) base::fail("it holds no numbers");
    return call_.attributes.begin()->second;
  }

  /// The places from `start` to `end`, either of which counts from the back if it is negative.
  static Shape places_in(std::int64_t size, std::int64_t start, std::int64_t end, std::int64_t step) {
    if (step == 0) base::fail("its step is 0");
    const auto inside = [&](std::int64_t place) {
      return std::clamp(place < 0 ? place + size : place, std::int64_t{step > 0 ? 0 : -1},
                        step > 0 ? size : size - 1);
    };
    Shape places;
    for (std::int64_t place = inside(start); step > 0 ? place < inside(end) : place > inside(end);
         place += step)
      places.push_back(place);
    return places;
  }

  Tensor shape() {
    const auto rank = std::ssize(input(0).shape);
    return Tensor::of(input(0).shape).taken(0, places_in(rank, integer("start", 0), integer("end", rank), 1));
  }

  Tensor flatten() {
    const Shape& shape = input(0).shape;
    const std::int64_t given = integer("axis", 1);
    const auto split = given == std::ssize(shape) ? given : static_cast<std::int64_t>(input(0).axis(given));
    return input(0).reshaped(
        {static_cast<std::int64_t>(element_count({shape.begin(), shape.begin() + split})), -1});
  }

  Tensor squeeze() {
    const Tensor& x = input(0);
    const Shape axes = list("axes", 1);
    Shape kept;
    for (std::size_t i = 0; i < x.shape.size(); ++i) {
      const bool is_named = std::ranges::any_of(axes, [&](std::int64_t axis) { return x.axis(axis) == i; });
      if (axes.empty() ? x.shape[i] != 1 : !is_named) kept.push_back(x.shape[i]);
    }
    return x.reshaped(kept);
  }

  Tensor unsqueeze() {
    const Shape axes = list("axes", 1);
    Tensor wider{Shape(input(0).shape.size() + axes.size())};
    for (const std::int64_t axis : axes) wider.shape[wider.axis(axis)] = 1;
    if (std::ranges::count(wider.shape, 1) != std::ssize(axes)) base::fail("it names an axis twice");
    for (std::size_t i = 0; std::int64_t & size : wider.shape) size = size == 0 ? input(0).shape[i++] : size;
    return input(0).reshaped(wider.shape);
  }

  Tensor gather() {
    const std::size_t along = input(0).axis(integer("axis", 0));
    Tensor result = input(0).taken(along, input(1).integers());
    Shape shape = result.shape;
    shape.insert(shape.erase(shape.begin() + static_cast<std::ptrdiff_t>(along)), input(1).shape.begin(),
                 input(1).shape.end());
    return result.reshaped(shape);
  }

  Tensor slice() {
    const Shape starts = list("starts", 1);
    const Shape ends = list("ends", 2);
    const Shape axes = list("axes", 3);
    const Shape steps = list("steps", 4);
    Tensor result = input(0);
    if (ends.size() != starts.size() || starts.size() > result.shape.size())
      base::fail("its starts and ends do not fit its axes");
    for (std::size_t i = 0; i < starts.size(); ++i) {
      const std::size_t along = result.axis(i < axes.size() ? axes[i] : static_cast<std::int64_t>(i));
      result = result.taken(
          along, places_in(result.shape[along], starts[i], ends[i], i < steps.size() ? steps[i] : 1));
    }
    return result;
  }

  const OnnxCall& call_;
  NodeBuilder& nodes_;
};

}  // namespace

std::vector<std::string> known_operators() {
  std::vector<std::string> names{"Split"};
  for (const auto& [name, function] : Operators::table()) names.push_back(name);
  return names;
}

std::vector<Tensor> apply_operator(const OnnxCall& call, NodeBuilder& nodes) {
  Operators operators(call, nodes);
  if (call.operation == "Split") return operators.split();
  return {Operators::table().at(call.operation)(operators)};
}

}  // namespace nnpss::deploy::detail
