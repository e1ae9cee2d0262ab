#include "plant/devices/start.hpp"

namespace nnpss::plant {

void Start::admit(std::string_view signal, double value, Limits& limits) const {
  // The margin keeps rounding from putting a signal that rests on its limit beyond it, where it
  // would lose its derivative.
  constexpr double margin = 1e-7;
  const bool above = value > limits.max + margin;
  if (above || value < limits.min - margin) {
    base::warn(*warnings_, where_,
               "{} cannot start at rest: its {} would be {:.5g}, {} limit of {:.5g}; that limit is widened",
               device_, signal, value, above ? "above its upper" : "below its lower",
               above ? limits.max : limits.min);
  }
  limits.min = std::min(limits.min, value - margin);
  limits.max = std::max(limits.max, value + margin);
}

void Start::refuse(const std::string& reason) const {
  base::fail(where_, "{} cannot start at rest: {}", device_, reason);
}

}  // namespace nnpss::plant
