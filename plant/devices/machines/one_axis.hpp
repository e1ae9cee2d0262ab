#pragma once

#include "plant/devices/machines/rotor.hpp"

namespace nnpss::plant {

/// The field winding alone: the machine behind the Heffron-Phillips model (Grong 2020, sec. 2.3).
struct OneAxis {
  static constexpr std::string_view name = "one-axis";

  Rotor rotor;
  Seconds td1 = 0;
  PerUnit xd = 0, xq = 0, xd1 = 0, ra = 0;

  Fields fields() {
    return {seconds("td1", td1).positive(),
            seconds("h", rotor.inertia).positive(),
            per_unit("d", rotor.damping).optional(),
            per_unit("xd", xd).positive(),
            per_unit("xq", xq).positive(),
            per_unit("xd1", xd1).positive(),
            per_unit("ra", ra).not_negative().extra(),
            choice("swing", rotor.swing, swing_conventions)};
  }
  std::optional<Problem> check() const { return out_of_order("xd1", xd1, "xd", xd); }

  template <class T>
  struct State {
    T eq1;
  };
  static constexpr std::array state_names{"eq1"};

  Stator stator() const { return {ra, xd1, xq}; }
  Radians rest_angle(Complex voltage, Complex current) const {
    return std::arg(voltage + Complex(ra, xq) * current);
  }
  static State<double> initialise(const Dq<double>& internal, const Dq<double>& /*current*/) {
    return {internal.q};
  }

  template <class T>
  Dq<T> internal_voltage(const State<T>& x) const {
    return {T(0), x.eq1};
  }

  template <class T>
  T field_current(const State<T>& x, const Signals<T>& in) const {
    return x.eq1 + (xd - xd1) * in.stator_current.d;
  }

  template <class T>
  void rates(const State<T>& /*x*/, const Signals<T>& in, State<T>& rate) const {
    rate.eq1 = (in.field_voltage - in.field_current) / td1;
  }
};

}  // namespace nnpss::plant
