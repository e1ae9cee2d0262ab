#pragma once

#include "plant/devices/machines/rotor.hpp"

namespace nnpss::plant {

/// One winding on each axis: the field, and a damper on the q axis.
struct TwoAxis {
  static constexpr std::string_view name = "two-axis";

  Rotor rotor;
  Seconds td1 = 0, tq1 = 0;
  PerUnit xd = 0, xq = 0, xd1 = 0, xq1 = 0, ra = 0;

  Fields fields() {
    return {seconds("td1", td1).positive(),
            seconds("tq1", tq1).positive(),
            seconds("h", rotor.inertia).positive(),
            per_unit("d", rotor.damping).optional(),
            per_unit("xd", xd).positive(),
            per_unit("xq", xq).positive(),
            per_unit("xd1", xd1).positive(),
            per_unit("xq1", xq1).positive(),
            per_unit("ra", ra).not_negative().extra(),
            choice("swing", rotor.swing, swing_conventions)};
  }
  std::optional<Problem> check() const { return out_of_order("xd1", xd1, "xd", xd); }
  std::optional<Problem> doubt() const { return out_of_order("xq1", xq1, "xq", xq); }

  template <class T>
  struct State {
    T eq1, ed1;
  };
  static constexpr std::array state_names{"eq1", "ed1"};

  Stator stator() const { return {ra, xd1, xq1}; }
  Radians rest_angle(Complex voltage, Complex current) const {
    return std::arg(voltage + Complex(ra, xq) * current);
  }
  static State<double> initialise(const Dq<double>& internal, const Dq<double>& /*current*/) {
    return {internal.q, internal.d};
  }

  template <class T>
  Dq<T> internal_voltage(const State<T>& x) const {
    return {x.ed1, x.eq1};
  }

  template <class T>
  T field_current(const State<T>& x, const Signals<T>& in) const {
    return x.eq1 + (xd - xd1) * in.stator_current.d;
  }

  template <class T>
  void rates(const State<T>& x, const Signals<T>& in, State<T>& rate) const {
    rate.eq1 = (in.field_voltage - in.field_current) / td1;
    rate.ed1 = ((xq - xq1) * in.stator_current.q - x.ed1) / tq1;
  }
};

}  // namespace nnpss::plant
