#pragma once

#include <cmath>
#include <cstdint>
#include <numeric>
#include <random>
#include <string_view>
#include <vector>

#include "base/units.hpp"

namespace nnpss::base {

/// The root of a tree of independent random streams. Each job derives its own by name or number,
/// so that no result depends on the order in which threads run.
class Seed {
 public:
  constexpr Seed() = default;
  explicit constexpr Seed(std::uint64_t value) : value_(value) {}

  /// The mixing function is SplitMix64's (Steele, Lea and Flood, 2014).
  constexpr Seed operator/(std::uint64_t index) const {
    std::uint64_t z = value_ * 0xD1342543DE82EF95U + (index + 1) * 0x9E3779B97F4A7C15U;
    z = (z ^ (z >> 30U)) * 0xBF58476D1CE4E5B9U;
    z = (z ^ (z >> 27U)) * 0x94D049BB133111EBU;
    return Seed(z ^ (z >> 31U));
  }

  constexpr Seed operator/(std::string_view purpose) const {
    Seed seed = *this;
    for (const char c : purpose) seed = seed / static_cast<unsigned char>(c);
    return seed;
  }

  constexpr std::uint64_t value() const { return value_; }

 private:
  std::uint64_t value_ = 1;
};

/// Draws that are the same with every standard library, which <random>'s distributions are not.
class Random {
 public:
  explicit Random(Seed seed) : engine_(seed.value()) {}

  double uniform() { return static_cast<double>(engine_() >> 11U) * 0x1p-53; }
  double uniform(Interval interval) { return interval.at(uniform()); }
  double sign() { return uniform() < 0.5 ? -1 : 1; }
  std::size_t below(std::size_t count) {
    return static_cast<std::size_t>(uniform() * static_cast<double>(count));
  }

  double normal() {
    const double radius = std::sqrt(-2 * std::log(1 - uniform()));
    return radius * std::cos(2 * pi * uniform());
  }

  /// Two independent draws for the price of one, by Marsaglia's polar method.
  std::pair<double, double> normal_pair() {
    while (true) {
      const double x = uniform({-1, 1});
      const double y = uniform({-1, 1});
      const double square = x * x + y * y;
      if (square >= 1 || square == 0) continue;
      const double scale = std::sqrt(-2 * std::log(square) / square);
      return {scale * x, scale * y};
    }
  }

  double log_uniform(Interval interval) {
    return interval.low * std::pow(interval.high / interval.low, uniform());
  }

  template <class List>
  const auto& one_of(const List& list) {
    return list[below(list.size())];
  }

  std::vector<std::size_t> permutation(std::size_t count) {
    std::vector<std::size_t> order(count);
    std::iota(order.begin(), order.end(), 0);
    for (std::size_t i = count; i > 1; --i) std::swap(order[i - 1], order[below(i)]);
    return order;
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace nnpss::base
