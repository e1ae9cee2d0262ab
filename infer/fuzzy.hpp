#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "infer/scalar.hpp"

namespace nnpss::infer {

/// Fuzzy rules on two inputs. Each input is clamped to [-1, 1], where its triangular sets lie evenly.
/// A rule's strength is its lesser membership, and the output the mean of the rules' values by strength.
struct Fuzzy {
  static constexpr std::string_view name = "fuzzy";
  static constexpr float least_strength = 1e-12F;  ///< where no rule fires, the output is 0

  struct Rule {
    int first, second;  ///< sets, from -reach to reach
    float value;
  };

  int reach = 1;
  std::vector<Rule> rules;

  std::size_t output_size(std::size_t inputs) const {
    return inputs == 2 && reach > 0 && !rules.empty() ? 1 : 0;
  }

  /// Written so that a tiny input keeps its digits, which 1 - |x - set| would round away.
  template <class T>
  static T membership(const T& place, int set) {
    return at_least(at_most(place - T(static_cast<float>(set - 1)), T(static_cast<float>(set + 1)) - place),
                    T(0));
  }

  template <class T>
  void step(std::span<const T> in, std::span<T> /*state*/, std::span<T> out) const {
    const T first = T(static_cast<float>(reach)) * clip(in[0], T(-1), T(1));
    const T second = T(static_cast<float>(reach)) * clip(in[1], T(-1), T(1));
    T sum = T(0);
    T total = T(0);
    for (const Rule& rule : rules) {
      const T strength = at_most(membership(first, rule.first), membership(second, rule.second));
      sum += strength * T(rule.value);
      total += strength;
    }
    out[0] = sum / at_least(total, T(least_strength));
  }
};

}  // namespace nnpss::infer
