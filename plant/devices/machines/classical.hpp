#pragma once

#include "plant/devices/machines/rotor.hpp"

namespace nnpss::plant {

/// A constant voltage behind an impedance (PSS/E GENCLS).
struct Classical {
  static constexpr std::string_view name = "classical";

  Rotor rotor;
  PerUnit ra = 0;
  PerUnit xd1 = 0;

  Fields fields() {
    Field reactance = per_unit("xd1", xd1).positive();
    reactance.in_dyr = false;
    return {seconds("h", rotor.inertia), per_unit("d", rotor.damping).optional(), reactance,
            per_unit("ra", ra).not_negative().extra(), choice("swing", rotor.swing, swing_conventions)};
  }

  template <class T>
  struct State {
    T voltage;
  };
  static constexpr std::array state_names{"voltage"};

  Stator stator() const { return {ra, xd1, xd1}; }
  Radians rest_angle(Complex voltage, Complex current) const {
    return std::arg(voltage + Complex(ra, xd1) * current);
  }
  static State<double> initialise(const Dq<double>& internal, const Dq<double>& /*current*/) {
    return {internal.q};
  }

  template <class T>
  Dq<T> internal_voltage(const State<T>& x) const {
    return {T(0), x.voltage};
  }

  template <class T>
  T field_current(const State<T>& x, const Signals<T>& /*in*/) const {
    return x.voltage;
  }

  template <class T>
  void rates(const State<T>& /*x*/, const Signals<T>& /*in*/, State<T>& /*rate*/) const {}
};

}  // namespace nnpss::plant
