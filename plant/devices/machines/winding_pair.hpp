#pragma once

#include "plant/devices/machines/rotor.hpp"
#include "plant/devices/saturation.hpp"

namespace nnpss::plant {

/// Two rotor windings on one axis: a slow one with voltage e, and a damper with flux psi.
/// `current` is the stator current that opposes them: id on the d axis, -iq on the q axis.
struct WindingPair {
  PerUnit x, x1, x2, xl;

  double coupling() const { return (x2 - xl) / (x1 - xl); }

  template <class T>
  T subtransient_voltage(const T& e, const T& psi) const {
    return coupling() * e + (1 - coupling()) * psi;
  }

  /// The damper's time constant times its rate.
  template <class T>
  T damper_drive(const T& e, const T& psi, const T& current) const {
    return e - psi - (x1 - xl) * current;
  }

  /// The slow winding's current, without saturation.
  template <class T>
  T winding_current(const T& e, const T& psi, const T& current) const {
    return e + (x - x1) * (current + (1 - coupling()) / (x1 - xl) * damper_drive(e, psi, current));
  }

  double rest_voltage(double subtransient, double current) const {
    return subtransient + (x1 - x2) * current;
  }
  double rest_flux(double subtransient, double current) const { return subtransient - (x2 - xl) * current; }
};

/// Iron saturation from the open-circuit curve at 1.0 and 1.2 pu.
inline constexpr Saturation open_circuit_curve{.x1 = 1.0, .x2 = 1.2};

inline std::optional<Problem> check_open_circuit(const Saturation& saturation) {
  if (saturation.rises()) return std::nullopt;
  return out_of_order("s10", saturation.s1, "s12", saturation.s2, false);
}

/// Where the q axis lies at rest, given the q axis's saturation factor.
inline Radians saturated_rest_angle(Complex subtransient, Complex current, PerUnit xq_less_x2,
                                    double saturation) {
  return std::arg((1 + saturation) * subtransient + Complex(0, xq_less_x2) * current);
}

}  // namespace nnpss::plant
