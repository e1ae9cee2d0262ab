#pragma once

#include "plant/devices/device.hpp"

namespace nnpss::plant {

/// A thyristor exciter: a voltage transducer, then a limited gain with one lag.
struct StaticExciter {
  static constexpr std::string_view name = "static";

  Lag transducer;
  LimitedLag regulator{.limits = {-999, 999}};

  Fields fields() {
    return {per_unit("gain", regulator.gain).positive(), seconds("time_constant", regulator.time).optional(),
            seconds("transducer", transducer.time).optional(),
            per_unit("min", regulator.limits.min).optional(),
            per_unit("max", regulator.limits.max).optional()};
  }

  template <class T>
  struct State {
    T transducer, field_voltage;
  };
  static constexpr std::array state_names{"transducer", "field_voltage"};

  PerUnit initialise(State<double>& x, const Signals<double>& in, const Start& start) {
    start.admit("field voltage", in.field_voltage, regulator.limits);
    x = {in.voltage, in.field_voltage};
    return in.voltage + in.field_voltage / regulator.gain;
  }

  template <class T>
  T field_voltage(State<T>& x, const Signals<T>& in, State<T>& rate) const {
    const T error = in.voltage_order - transducer(in.voltage, x.transducer, rate.transducer) + in.stabilizer;
    return regulator(error, x.field_voltage, rate.field_voltage);
  }
};

}  // namespace nnpss::plant
