#pragma once

#include <array>

#include "infer/scalar.hpp"

namespace nnpss::infer {

/// tanh x = x P(x^2)/Q(x^2) up to `tanh_saturation`: a minimax fit, in rising powers.
/// The exports are written from these same constants.
inline constexpr float tanh_saturation = 8;
inline constexpr std::array tanh_numerator{1.0F, 0.134437397F, 0.00357069471F, 2.18796449e-05F,
                                           1.5209098e-08F};
inline constexpr std::array tanh_denominator{1.0F, 0.467770666F, 0.0261610132F, 0.000340980914F,
                                             8.51384584e-07F};

template <class T>
constexpr T unsaturated_tanh(const T& x) {
  const T square = x * x;
  const auto polynomial = [&](const std::array<float, 5>& c) {
    return T(c[0]) + square * (T(c[1]) + square * (T(c[2]) + square * (T(c[3]) + square * T(c[4]))));
  };
  return x * polynomial(tanh_numerator) / polynomial(tanh_denominator);
}

/// Within 4e-7 of tanh in float32, odd, and free of branches and library calls.
template <class T>
constexpr T fast_tanh(const T& argument) {
  return unsaturated_tanh(clip(argument, T(-tanh_saturation), T(tanh_saturation)));
}

}  // namespace nnpss::infer
