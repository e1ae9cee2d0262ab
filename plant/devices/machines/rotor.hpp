#pragma once

#include "plant/devices/device.hpp"

namespace nnpss::plant {

/// What the turbine holds constant as the speed moves. The literature takes torque; PSS/E takes power.
enum class Swing { torque, power };
inline constexpr base::Names<Swing, 2> swing_conventions{{"torque", "power"}};

/// The swing equation, which every machine shares. With no inertia the machine is an infinite source.
struct Rotor {
  Seconds inertia = 0;
  PerUnit damping = 0;
  Swing swing = Swing::torque;

  template <class T>
  struct State {
    T angle, speed;
  };
  static constexpr std::array state_names{"angle", "speed"};

  template <class T>
  void rates(const Signals<T>& in, RadiansPerSecond nominal, State<T>& rate) const {
    if (inertia == 0) return;
    T torque = in.mechanical_power - damping * in.speed;
    if (swing == Swing::power) torque = torque / (1 + in.speed);
    rate.angle = nominal * in.speed;
    rate.speed = (torque - in.electrical_torque) / (2 * inertia);
  }
};

/// The algebraic stator: vd = Ed - ra id + xq iq and vq = Eq - ra iq - xd id.
struct Stator {
  PerUnit ra = 0;
  PerUnit xd = 0;
  PerUnit xq = 0;

  bool is_salient() const { return xd != xq; }

  /// The part of the current's response to the voltage that does not turn with the rotor.
  Complex admittance() const { return Complex(ra, -(xd + xq) / 2) / (ra * ra + xd * xq); }

  template <class T>
  Dq<T> current(const Dq<T>& internal, const Dq<T>& terminal) const {
    const T d = internal.d - terminal.d;
    const T q = internal.q - terminal.q;
    const double scale = 1 / (ra * ra + xd * xq);
    return {scale * (ra * d + xq * q), scale * (ra * q - xd * d)};
  }

  template <class T>
  T torque(const Dq<T>& internal, const Dq<T>& i) const {
    return internal.d * i.d + internal.q * i.q + (xq - xd) * i.d * i.q;
  }

  Dq<double> internal_voltage(const Dq<double>& v, const Dq<double>& i) const {
    return {v.d + ra * i.d - xq * i.q, v.q + ra * i.q + xd * i.d};
  }
};

/// For a machine's check(): `lower` must not exceed `upper`.
inline std::optional<Problem> out_of_order(std::string_view key, double lower, std::string_view upper_key,
                                           double upper, bool may_equal = true) {
  if (lower < upper || (may_equal && lower == upper)) return std::nullopt;
  return Problem{key, fmt::format("is {}; it must {} {}, which is {}", lower,
                                  may_equal ? "not exceed" : "be below", upper_key, upper)};
}

}  // namespace nnpss::plant
