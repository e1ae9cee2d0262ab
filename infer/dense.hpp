#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <string_view>
#include <vector>

#include "infer/tanh.hpp"

namespace nnpss::infer {

enum class Activation { linear, tanh };

/// activation(bias + weights in): a layer of a network, or any weighted sum.
struct Dense {
  static constexpr std::string_view name = "dense";
  static constexpr std::size_t block = 8;  ///< outputs that are worked out side by side

  std::vector<float> weights;  ///< input by input, so that the loop over outputs vectorises
  std::vector<float> bias;
  Activation activation = Activation::linear;

  std::size_t output_size(std::size_t inputs) const {
    return inputs * bias.size() == weights.size() ? bias.size() : 0;
  }
  float weight(std::size_t output, std::size_t input) const { return weights[input * bias.size() + output]; }

  /// The order of a layer's sum, which every export keeps, so that all round alike. A long one runs in four
  /// chains, which a processor can overlap.
  template <class T, class Term>
  static T sum(T total, std::size_t count, const Term& term) {
    if (count < 8) {
      for (std::size_t i = 0; i < count; ++i) total = total + term(i);
      return total;
    }
    T a = total + term(0);
    T b = term(1);
    T c = term(2);
    T d = term(3);
    for (std::size_t i = 4; i < count; i += 4) {
      a = a + term(i);
      if (i + 1 < count) b = b + term(i + 1);
      if (i + 2 < count) c = c + term(i + 2);
      if (i + 3 < count) d = d + term(i + 3);
    }
    return (a + b) + (c + d);
  }

  template <class T>
  void step(std::span<const T> in, std::span<T> /*state*/, std::span<T> out) const {
    std::size_t o = 0;
    if constexpr (std::is_same_v<T, float>) {
      // The last block may overlap the one before it.
      for (; out.size() >= block && o < out.size(); o += block)
        step_block(in, std::min(o, out.size() - block), out);
    }
    for (; o < out.size(); ++o) {
      out[o] = sum(T(bias[o]), in.size(), [&](std::size_t i) { return T(weight(o, i)) * in[i]; });
      if (activation == Activation::tanh) out[o] = fast_tanh(out[o]);
    }
  }

 private:
  struct Block {
    std::array<float, block> values;

    static Block scaled(const float* from, float factor) {
      Block result;
#pragma GCC unroll 8
      for (std::size_t k = 0; k < block; ++k) result.values[k] = from[k] * factor;
      return result;
    }

    friend Block operator+(Block a, const Block& b) {
#pragma GCC unroll 8
      for (std::size_t k = 0; k < block; ++k) a.values[k] += b.values[k];
      return a;
    }
  };

  void step_block(std::span<const float> in, std::size_t first, std::span<float> out) const {
    Block total = sum(Block::scaled(&bias[first], 1), in.size(),
                      [&](std::size_t i) { return Block::scaled(&weights[i * bias.size() + first], in[i]); });
    if (activation == Activation::tanh) {
      // In one loop, the compiler would branch on the clip, and not vectorise.
      for (float& value : total.values) value = clip(value, -tanh_saturation, tanh_saturation);
      for (float& value : total.values) value = unsaturated_tanh(value);
    }
    std::ranges::copy(total.values, &out[first]);
  }
};

}  // namespace nnpss::infer
