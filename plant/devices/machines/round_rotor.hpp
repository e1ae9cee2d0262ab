#pragma once

#include "plant/devices/machines/winding_pair.hpp"

namespace nnpss::plant {

/// Two windings on each axis, with saturation of the air-gap flux: PSS/E's GENROU with the
/// quadratic curve, and GENROE with the exponential one. The parabola acts on E'q alone.
struct RoundRotor {
  static constexpr std::string_view name = "round-rotor";

  Rotor rotor;
  Seconds td1 = 0, td2 = 0, tq1 = 0, tq2 = 0;
  PerUnit xd = 0, xq = 0, xd1 = 0, xq1 = 0, x2 = 0, xl = 0, ra = 0;
  Saturation saturation = open_circuit_curve;

  Fields fields() {
    return {seconds("td1", td1).positive(),
            seconds("td2", td2).positive(),
            seconds("tq1", tq1).positive(),
            seconds("tq2", tq2).positive(),
            seconds("h", rotor.inertia).positive(),
            per_unit("d", rotor.damping).optional(),
            per_unit("xd", xd).positive(),
            per_unit("xq", xq).positive(),
            per_unit("xd1", xd1).positive(),
            per_unit("xq1", xq1).positive(),
            per_unit("x2", x2).positive(),
            per_unit("xl", xl).not_negative(),
            field("s10", saturation.s1).not_negative().optional(),
            field("s12", saturation.s2).not_negative().optional(),
            per_unit("ra", ra).not_negative().extra(),
            choice("saturation", saturation.curve, saturation_curves),
            choice("swing", rotor.swing, swing_conventions)};
  }
  std::optional<Problem> check() const {
    if (auto problem = out_of_order("xd1", xd1, "xd", xd)) return problem;
    if (auto problem = out_of_order("xl", xl, "xd1", xd1, false)) return problem;
    if (auto problem = out_of_order("xl", xl, "xq1", xq1, false)) return problem;
    return check_open_circuit(saturation);
  }
  std::optional<Problem> doubt() const {
    if (auto problem = out_of_order("xq1", xq1, "xq", xq)) return problem;
    if (auto problem = out_of_order("x2", x2, "xd1", xd1)) return problem;
    return out_of_order("x2", x2, "xq1", xq1);
  }

  template <class T>
  struct State {
    T eq1, damper_d, ed1, damper_q;
  };
  static constexpr std::array state_names{"eq1", "damper_d", "ed1", "damper_q"};

  WindingPair d_axis() const { return {xd, xd1, x2, xl}; }
  WindingPair q_axis() const { return {xq, xq1, x2, xl}; }
  Stator stator() const { return {ra, x2, x2}; }
  bool saturates_field_alone() const { return saturation.curve == SaturationCurve::parabola; }
  double q_share() const { return (xq - xl) / (xd - xl); }

  template <class T>
  T saturation_factor(const Dq<T>& internal) const {
    return saturation.is_off() || saturates_field_alone()
               ? T(0)
               : saturation(Phasor<T>{internal.d, internal.q}.magnitude());
  }

  Radians rest_angle(Complex voltage, Complex current) const {
    const Complex internal = voltage + Complex(ra, x2) * current;
    return saturated_rest_angle(internal, current, xq - x2,
                                q_share() * saturation_factor(Dq<double>{0, std::abs(internal)}));
  }

  State<double> initialise(const Dq<double>& internal, const Dq<double>& i) const {
    return {d_axis().rest_voltage(internal.q, i.d), d_axis().rest_flux(internal.q, i.d),
            q_axis().rest_voltage(internal.d, -i.q), q_axis().rest_flux(internal.d, -i.q)};
  }

  template <class T>
  Dq<T> internal_voltage(const State<T>& x) const {
    return {q_axis().subtransient_voltage(x.ed1, x.damper_q),
            d_axis().subtransient_voltage(x.eq1, x.damper_d)};
  }

  template <class T>
  T field_current(const State<T>& x, const Signals<T>& in) const {
    return d_axis().winding_current(x.eq1, x.damper_d, in.stator_current.d) +
           (saturates_field_alone() ? saturation(x.eq1) * x.eq1
                                    : saturation_factor(in.internal_voltage) * in.internal_voltage.q);
  }

  template <class T>
  void rates(const State<T>& x, const Signals<T>& in, State<T>& rate) const {
    const T opposing_q = -in.stator_current.q;
    const T saturated_q = q_share() * saturation_factor(in.internal_voltage) * in.internal_voltage.d;
    rate.eq1 = (in.field_voltage - in.field_current) / td1;
    rate.damper_d = d_axis().damper_drive(x.eq1, x.damper_d, in.stator_current.d) / td2;
    rate.ed1 = -(q_axis().winding_current(x.ed1, x.damper_q, opposing_q) + saturated_q) / tq1;
    rate.damper_q = q_axis().damper_drive(x.ed1, x.damper_q, opposing_q) / tq2;
  }
};

}  // namespace nnpss::plant
