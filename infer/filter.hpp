#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "infer/scalar.hpp"

namespace nnpss::infer {

enum class Discretisation { tustin, backward_euler };

/// A linear filter of one signal, stored as its continuous prototype.
///
/// It runs on z, its state's distance from rest at the last input, and is driven by the input's
/// change. So in float32 it rests exactly, on any input, and a slow pole has no dead band.
struct Filter {
  static constexpr std::string_view name = "filter";
  static constexpr std::size_t max_order = 8;
  static constexpr float negligible =
      1e-16F;  ///< smaller states become 0, before they or their squares turn denormal

  std::vector<double> numerator;  ///< in rising powers of s
  std::vector<double> denominator;
  Discretisation method = Discretisation::tustin;

  /// x' = a x + b u, y = c x + d u, with `a` row by row. At rest x = (u, 0, ...).
  struct StateSpace {
    std::vector<double> a, b, c;
    double d = 0;
  };

  /// z += feedback z + drive (u - last u), y = readout z + rest_gain u.
  struct Sampled {
    std::vector<float> feedback, drive, readout;
    float rest_gain = 0;
  } sampled;

  std::size_t order() const { return denominator.size() - 1; }
  StateSpace prototype() const;

  /// Fills `sampled`. Throws std::invalid_argument unless the prototype is proper and stable.
  void discretise(double sample_time);

  static std::size_t output_size(std::size_t inputs) { return inputs == 1 ? 1 : 0; }
  std::size_t state_size(std::size_t /*inputs*/) const { return order() + 1; }

  template <class T>
  void settle(std::span<const T> in, std::span<T> state) const {
    for (T& z : state) z = T(0);
    state.back() = in[0];
  }

  template <class T>
  void step(std::span<const T> in, std::span<T> state, std::span<T> out) const {
    const std::size_t n = order();
    const T change = in[0] - state[n];
    std::array<T, max_order> increment;
    for (std::size_t i = 0; i < n; ++i) {
      increment[i] = T(sampled.drive[i]) * change;
      for (std::size_t j = 0; j < n; ++j) increment[i] += T(sampled.feedback[i * n + j]) * state[j];
    }
    for (std::size_t i = 0; i < n; ++i) state[i] += increment[i];
    if constexpr (is_float32<T>) flush(state.first(n));
    T sum = T(sampled.rest_gain) * in[0];
    for (std::size_t i = 0; i < n; ++i) sum += T(sampled.readout[i]) * state[i];
    state[n] = in[0];
    out[0] = sum;
  }

  /// All together: the others cannot decay without the one that has gone.
  template <class T>
  static void flush(std::span<T> z) {
    if (z.empty()) return;
    T size = abs(z[0]);
    for (const T& value : z.subspan(1)) size += abs(value);
    for (T& value : z) value = select(size < T(negligible), T(0), value);
  }
};

}  // namespace nnpss::infer
