#pragma once

#include <algorithm>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "infer/dense.hpp"
#include "infer/filter.hpp"
#include "infer/fuzzy.hpp"
#include "infer/scalar.hpp"
#include "infer/tanh.hpp"

// The operations from which every stabilizer is composed. Each has
//   output_size(inputs)    0 if it cannot take that many inputs;
//   step(in, state, out)   one sample, on any scalar type;
// and one with a memory also has state_size(inputs) and settle(in, state), which puts it at rest.
namespace nnpss::infer {

/// Each input less its previous sample.
struct Difference {
  static constexpr std::string_view name = "difference";

  static std::size_t output_size(std::size_t inputs) { return inputs; }
  static std::size_t state_size(std::size_t inputs) { return inputs; }

  template <class T>
  void settle(std::span<const T> in, std::span<T> state) const {
    for (std::size_t i = 0; i < in.size(); ++i) state[i] = in[i];
  }

  template <class T>
  void step(std::span<const T> in, std::span<T> state, std::span<T> out) const {
    for (std::size_t i = 0; i < in.size(); ++i) out[i] = in[i] - state[i];
    settle(in, state);
  }
};

/// A weighted sum of one input's latest samples, the newest first.
struct Fir {
  static constexpr std::string_view name = "fir";

  std::vector<float> taps;

  std::size_t output_size(std::size_t inputs) const { return inputs == 1 && !taps.empty() ? 1 : 0; }
  std::size_t state_size(std::size_t /*inputs*/) const { return taps.size(); }

  template <class T>
  void settle(std::span<const T> in, std::span<T> state) const {
    for (T& sample : state) sample = in[0];
  }

  template <class T>
  void step(std::span<const T> in, std::span<T> state, std::span<T> out) const {
    T sum = T(0);
    for (std::size_t i = taps.size(); i-- > 0;) {
      state[i] = i == 0 ? in[0] : state[i - 1];
      sum += T(taps[i]) * state[i];
    }
    out[0] = sum;
  }
};

/// Each input but the last, times the last.
struct Product {
  static constexpr std::string_view name = "product";

  static std::size_t output_size(std::size_t inputs) { return inputs - 1; }

  template <class T>
  void step(std::span<const T> in, std::span<T> /*state*/, std::span<T> out) const {
    for (std::size_t i = 0; i < out.size(); ++i) out[i] = in[i] * in.back();
  }
};

/// Each input but the last, over the last, which is a magnitude and is kept above zero.
struct Quotient {
  static constexpr std::string_view name = "quotient";
  static constexpr float least_divisor = 1e-15F;

  static std::size_t output_size(std::size_t inputs) { return inputs - 1; }

  template <class T>
  void step(std::span<const T> in, std::span<T> /*state*/, std::span<T> out) const {
    for (std::size_t i = 0; i < out.size(); ++i) out[i] = in[i] / at_least(in.back(), T(least_divisor));
  }
};

/// The Euclidean length of the inputs.
struct Norm {
  static constexpr std::string_view name = "norm";

  static std::size_t output_size(std::size_t /*inputs*/) { return 1; }

  template <class T>
  void step(std::span<const T> in, std::span<T> /*state*/, std::span<T> out) const {
    T sum = T(0);
    for (const T& value : in) sum += value * value;
    out[0] = sqrt(sum);
  }
};

struct Exponential {
  static constexpr std::string_view name = "exp";

  static std::size_t output_size(std::size_t inputs) { return inputs; }

  template <class T>
  void step(std::span<const T> in, std::span<T> /*state*/, std::span<T> out) const {
    for (std::size_t i = 0; i < in.size(); ++i) out[i] = exp(in[i]);
  }
};

/// The natural logarithm of magnitudes, which are kept above zero.
struct Logarithm {
  static constexpr std::string_view name = "log";
  static constexpr float least = 1e-30F;

  static std::size_t output_size(std::size_t inputs) { return inputs; }

  template <class T>
  void step(std::span<const T> in, std::span<T> /*state*/, std::span<T> out) const {
    for (std::size_t i = 0; i < in.size(); ++i) out[i] = log(at_least(in[i], T(least)));
  }
};

/// The first half of the inputs times the second, summed.
struct Dot {
  static constexpr std::string_view name = "dot";

  static std::size_t output_size(std::size_t inputs) { return inputs % 2 == 0 ? 1 : 0; }

  template <class T>
  void step(std::span<const T> in, std::span<T> /*state*/, std::span<T> out) const {
    const std::size_t half = in.size() / 2;
    T sum = in[0] * in[half];
    for (std::size_t i = 1; i < half; ++i) sum += in[i] * in[half + i];
    out[0] = sum;
  }
};

struct Clamp {
  static constexpr std::string_view name = "clamp";

  float min = 0;
  float max = 0;

  static std::size_t output_size(std::size_t inputs) { return inputs; }

  template <class T>
  void step(std::span<const T> in, std::span<T> /*state*/, std::span<T> out) const {
    for (std::size_t i = 0; i < in.size(); ++i) out[i] = clip(in[i], T(min), T(max));
  }
};

/// The first half of the inputs and the second, one pair at a time.
struct Pairwise {
  static constexpr std::string_view name = "pairwise";
  enum class Function { add, subtract, multiply, divide, min, max };

  Function function = Function::add;

  static std::size_t output_size(std::size_t inputs) { return inputs % 2 == 0 ? inputs / 2 : 0; }

  template <class T>
  T of(const T& a, const T& b) const {
    switch (function) {
      case Function::add:
        return a + b;
      case Function::subtract:
        return a - b;
      case Function::multiply:
        return a * b;
      case Function::divide:
        return a / b;
      case Function::min:
        return at_most(a, b);
      case Function::max:
        break;
    }
    return at_least(a, b);
  }

  template <class T>
  void step(std::span<const T> in, std::span<T> /*state*/, std::span<T> out) const {
    for (std::size_t i = 0; i < out.size(); ++i) out[i] = of(in[i], in[out.size() + i]);
  }
};

/// The state of a recurrent network: what a later Store has kept in the sample before. It has no inputs, and
/// is zero after a reset.
struct Recall {
  static constexpr std::string_view name = "recall";

  std::size_t size = 0;

  std::size_t output_size(std::size_t inputs) const { return inputs == 0 ? size : 0; }
  std::size_t state_size(std::size_t /*inputs*/) const { return size; }

  template <class T>
  void settle(std::span<const T> /*in*/, std::span<T> state) const {
    for (T& value : state) value = T(0);
  }

  template <class T>
  void step(std::span<const T> /*in*/, std::span<T> state, std::span<T> out) const {
    std::ranges::copy(state, out.begin());
  }
};

/// Passes its inputs on, and keeps them for the Recall that `target` names, whose state it shares. A reset
/// passes it by.
struct Store {
  static constexpr std::string_view name = "store";

  std::string target;

  static std::size_t output_size(std::size_t inputs) { return inputs; }

  template <class T>
  void step(std::span<const T> in, std::span<T> state, std::span<T> out) const {
    std::ranges::copy(in, out.begin());
    std::ranges::copy(in.first(state.size()), state.begin());
  }
};

using Operation = std::variant<Filter, Difference, Dense, Product, Quotient, Norm, Exponential, Clamp, Fir,
                               Fuzzy, Logarithm, Dot, Pairwise, Recall, Store>;

template <class Op>
concept HasMemory = requires(const Op& op) {
  op.state_size(1);
};

/// The state that an operation's step gets. A Store gets none during a reset, and so keeps nothing.
template <class Op, class T>
std::span<T> state_for_step(std::span<T> state, bool at_rest) {
  return at_rest && std::is_same_v<Op, Store> ? state.first(0) : state;
}

}  // namespace nnpss::infer
