#pragma once

#include "plant/devices/device.hpp"
#include "plant/devices/saturation.hpp"

namespace nnpss::plant {

/// The summing point that every exciter starts with: Vref - V/(1 + s TR) + Vs.
struct VoltageError {
  Lag transducer;

  template <class T>
  T operator()(const Signals<T>& in, const T& state, T& rate) const {
    return in.voltage_order - transducer(in.voltage, state, rate) + in.stabilizer;
  }

  /// The voltage order that leaves `error` at rest.
  static PerUnit order_for(PerUnit error, const Signals<double>& in) {
    return error + in.voltage - in.stabilizer;
  }
};

/// s gain/(1 + s time), from an exciter's output back to its summing point.
struct RateFeedback {
  double gain = 0;
  Seconds time = 0;

  bool is_off() const { return gain == 0 || time == 0; }

  template <class T>
  T operator()(const T& output, const T& state, T& rate) const {
    if (is_off()) return T(0);
    rate = (output - state) / time;
    return gain * rate;
  }

  /// The feedback around a path with no lag, whose output is offset + slope (error - feedback).
  template <class T>
  T around(const T& error, const T& offset, double slope, const T& state) const {
    if (is_off()) return T(0);
    return gain * (offset + slope * error - state) / (time + gain * slope);
  }
};

/// A rectifier's output for an alternating `voltage`, where `load` is KC Ifd (IEEE 421.5, annex D).
template <class T>
T rectified(const T& voltage, const T& load) {
  const T n = at_least(load / at_least(voltage, T(1e-6)), T(0));
  const T middle = sqrt(at_least(0.75 - n * n, T(1e-6)));
  return voltage *
         select(n < T(0.433), 1 - 0.577 * n, select(n < T(0.75), middle, at_least(1.732 * (1 - n), T(0))));
}

/// The field of a rotating exciter: TE x' = VR - (KE + SE(x)) x.
struct ExciterField {
  double ke = 1;
  Seconds te = 0;

  template <class T>
  T current(const T& x, const Saturation& saturation) const {
    return (ke + saturation(x)) * x;
  }

  /// With TE = 0 the equation would be implicit, so a millisecond stands in.
  template <class T>
  T rate(const T& drive) const {
    return drive / (te > 0 ? te : 1e-3);
  }
};

inline std::optional<Problem> check_exciter_saturation(const Saturation& saturation) {
  if (saturation.rises()) return std::nullopt;
  return Problem{"se2", "and se1 must give a curve that rises with e1 and e2; check the four values"};
}

}  // namespace nnpss::plant
