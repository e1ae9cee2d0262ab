#pragma once

#include "plant/devices/machines/winding_pair.hpp"

namespace nnpss::plant {

/// A field winding and one damper on each axis. With quadratic saturation, which acts on E'q alone,
/// it is PSS/E's GENSAL; with exponential saturation, which acts on the air-gap flux, GENSAE.
struct SalientPole {
  static constexpr std::string_view name = "salient-pole";

  Rotor rotor;
  Seconds td1 = 0, td2 = 0, tq2 = 0;
  PerUnit xd = 0, xq = 0, xd1 = 0, x2 = 0, xl = 0, ra = 0;
  Saturation saturation = open_circuit_curve;

  Fields fields() {
    return {seconds("td1", td1).positive(),
            seconds("td2", td2).positive(),
            seconds("tq2", tq2).positive(),
            seconds("h", rotor.inertia).positive(),
            per_unit("d", rotor.damping).optional(),
            per_unit("xd", xd).positive(),
            per_unit("xq", xq).positive(),
            per_unit("xd1", xd1).positive(),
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
    return check_open_circuit(saturation);
  }
  std::optional<Problem> doubt() const {
    if (auto problem = out_of_order("x2", x2, "xd1", xd1)) return problem;
    return out_of_order("x2", x2, "xq", xq);
  }

  template <class T>
  struct State {
    T eq1, damper_d, ed2;
  };
  static constexpr std::array state_names{"eq1", "damper_d", "ed2"};

  WindingPair d_axis() const { return {xd, xd1, x2, xl}; }
  Stator stator() const { return {ra, x2, x2}; }
  bool saturates_air_gap() const { return saturation.curve == SaturationCurve::exponential; }

  template <class T>
  T q_saturation(const Dq<T>& internal) const {
    if (!saturates_air_gap()) return T(0);
    return (xq - xl) / (xd - xl) * saturation(Phasor<T>{internal.d, internal.q}.magnitude());
  }

  Radians rest_angle(Complex voltage, Complex current) const {
    const Complex internal = voltage + Complex(ra, x2) * current;
    return saturated_rest_angle(internal, current, xq - x2, q_saturation(Dq<double>{0, std::abs(internal)}));
  }

  State<double> initialise(const Dq<double>& internal, const Dq<double>& i) const {
    return {d_axis().rest_voltage(internal.q, i.d), d_axis().rest_flux(internal.q, i.d), internal.d};
  }

  template <class T>
  Dq<T> internal_voltage(const State<T>& x) const {
    return {x.ed2, d_axis().subtransient_voltage(x.eq1, x.damper_d)};
  }

  template <class T>
  T field_current(const State<T>& x, const Signals<T>& in) const {
    const Dq<T>& e = in.internal_voltage;
    const T saturated =
        saturates_air_gap() ? saturation(Phasor<T>{e.d, e.q}.magnitude()) * e.q : saturation(x.eq1) * x.eq1;
    return d_axis().winding_current(x.eq1, x.damper_d, in.stator_current.d) + saturated;
  }

  template <class T>
  void rates(const State<T>& x, const Signals<T>& in, State<T>& rate) const {
    rate.eq1 = (in.field_voltage - in.field_current) / td1;
    rate.damper_d = d_axis().damper_drive(x.eq1, x.damper_d, in.stator_current.d) / td2;
    rate.ed2 = ((xq - x2) * in.stator_current.q - (1 + q_saturation(in.internal_voltage)) * x.ed2) / tq2;
  }
};

}  // namespace nnpss::plant
