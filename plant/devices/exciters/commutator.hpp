#pragma once

#include "plant/devices/exciters/common.hpp"

namespace nnpss::plant {

/// A direct-current exciter (IEEE types DC1 and DC2), in the four forms that PSS/E has of it.
template <bool has_compensator, bool bus_fed>
struct CommutatorExciter {
  VoltageError summing;
  LeadLag compensator;
  LimitedLag regulator;
  ExciterField field_winding;
  RateFeedback feedback;
  Saturation saturation;
  double unused_switch = 0;

  Fields fields() {
    Fields first{seconds("tr", summing.transducer.time), per_unit("ka", regulator.gain).positive(),
                 seconds("ta", regulator.time)};
    if (has_compensator)
      first = joined(first, {seconds("tb", compensator.lag), seconds("tc", compensator.lead)});
    return joined(joined(first, limit_fields("vrmax", "vrmin", regulator.limits)),
                  {per_unit("ke", field_winding.ke), seconds("te", field_winding.te),
                   field("kf", feedback.gain), seconds("tf", feedback.time),
                   field("switch", unused_switch).optional(), per_unit("e1", saturation.x1),
                   field("se1", saturation.s1), per_unit("e2", saturation.x2), field("se2", saturation.s2)});
  }
  std::optional<Problem> check() const { return check_exciter_saturation(saturation); }

  template <class T>
  struct State {
    T transducer, compensator, regulator, field_voltage, feedback;
  };
  static constexpr std::array state_names{"transducer", "compensator", "regulator", "field_voltage",
                                          "feedback"};

  template <class T>
  static T supply(const Signals<T>& in) {
    return bus_fed ? in.terminal_voltage.magnitude() : T(1);
  }

  PerUnit initialise(State<double>& x, const Signals<double>& in, const Start& start) {
    // As in PSS/E, VRMAX = 0 asks for the ceiling that the saturation data imply, and KE = 0 for
    // the rheostat setting that leaves the regulator at zero.
    if (regulator.limits.max == 0) {
      const double top = std::max(saturation.x1, saturation.x2);
      const double ceiling =
          saturation.is_off() ? 999 : (std::max(field_winding.ke, 0.0) + saturation(top)) * top;
      regulator.limits = {-ceiling, ceiling};
    }
    if (field_winding.ke == 0) field_winding.ke = -saturation(in.field_voltage);
    const double drive = field_winding.current(in.field_voltage, saturation);
    start.admit("regulator output", drive / supply(in), regulator.limits);
    x = {in.voltage, drive / regulator.gain, drive, in.field_voltage, in.field_voltage};
    return VoltageError::order_for(x.compensator, in);
  }

  template <class T>
  T field_voltage(State<T>& x, const Signals<T>& in, State<T>& rate) const {
    const T error =
        summing(in, x.transducer, rate.transducer) - feedback(x.field_voltage, x.feedback, rate.feedback);
    const T drive = regulator.scaled(compensator(error, x.compensator, rate.compensator), x.regulator,
                                     rate.regulator, supply(in));
    rate.field_voltage = field_winding.rate(drive - field_winding.current(x.field_voltage, saturation));
    return x.field_voltage;
  }
};

struct Ieeet1 : CommutatorExciter<false, false> {
  static constexpr std::string_view name = "IEEET1";
};

struct Ieeex1 : CommutatorExciter<true, false> {
  static constexpr std::string_view name = "IEEEX1";
};

struct Exdc2 : CommutatorExciter<true, true> {
  static constexpr std::string_view name = "EXDC2";
};

/// It adds to EXDC2 only a gate for an under-excitation limiter, and none is modelled.
struct Esdc2a : CommutatorExciter<true, true> {
  static constexpr std::string_view name = "ESDC2A";
};

}  // namespace nnpss::plant
