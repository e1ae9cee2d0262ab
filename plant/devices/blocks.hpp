#pragma once

#include "base/units.hpp"
#include "infer/scalar.hpp"

// The blocks of a control diagram. Each takes its input and state, writes the state's rate and
// returns its output. A zero time constant removes a block: it then writes no rate, and a state
// whose rate is never written is no state of the system. At rest a block's state equals its input,
// unless it says otherwise.
namespace nnpss::plant {

struct Limits {
  PerUnit min = 0;
  PerUnit max = 0;

  template <class T>
  T operator()(const T& value) const {
    return clip(value, T(min), T(max));
  }
};

/// 1/(1 + s time)
struct Lag {
  Seconds time = 0;

  template <class T>
  T operator()(const T& input, const T& state, T& rate) const {
    if (time == 0) return input;
    rate = (input - state) / time;
    return state;
  }
};

/// (1 + s lead)/(1 + s lag)
struct LeadLag {
  Seconds lead = 0;
  Seconds lag = 0;

  /// The share of a sudden change that passes at once.
  double feedthrough() const { return lag == 0 ? 1 : lead / lag; }

  template <class T>
  T operator()(const T& input, const T& state, T& rate) const {
    if (lag == 0) return input;
    rate = (input - state) / lag;
    return state + lead * rate;
  }
};

/// gain/(1 + s time), limited without wind-up. The state is the output.
///
/// The block pulls its state back inside the limits, and the simulator keeps that value after each
/// step. So the rate needs no switch, and stays continuous for the integrator and for gradients.
struct LimitedLag {
  double gain = 1;
  Seconds time = 0;
  Limits limits;

  template <class T>
  T operator()(const T& input, T& state, T& rate) const {
    return scaled(input, state, rate, T(1));
  }

  /// With both limits multiplied by `supply`.
  template <class T>
  T scaled(const T& input, T& state, T& rate, const T& supply) const {
    if (time == 0) return clip(gain * input, limits.min * supply, limits.max * supply);
    state = clip(state, limits.min * supply, limits.max * supply);
    rate = (gain * input - state) / time;
    return state;
  }
};

}  // namespace nnpss::plant
