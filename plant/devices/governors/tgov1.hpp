#pragma once

#include "plant/devices/device.hpp"

namespace nnpss::plant {

/// A steam turbine with a reheater.
struct Tgov1 {
  static constexpr std::string_view name = "TGOV1";

  PerUnit droop = 0, damping = 0;
  LimitedLag valve;
  LeadLag turbine;

  Fields fields() {
    return {per_unit("r", droop).positive(),    seconds("t1", valve.time),
            per_unit("vmax", valve.limits.max), per_unit("vmin", valve.limits.min),
            field("t2", turbine.lead, "s"),     seconds("t3", turbine.lag),
            per_unit("dt", damping).optional()};
  }

  template <class T>
  struct State {
    T valve, turbine;
  };
  static constexpr std::array state_names{"valve", "turbine"};

  void initialise(State<double>& x, const Signals<double>& in, const Start& start) {
    start.admit("valve position", in.mechanical_power, valve.limits);
    x = {in.mechanical_power, in.mechanical_power};
  }

  template <class T>
  T mechanical_power(State<T>& x, const Signals<T>& in, State<T>& rate) const {
    const T opening = valve(in.power_order - in.speed / droop, x.valve, rate.valve);
    return turbine(opening, x.turbine, rate.turbine) - damping * in.speed;
  }
};

}  // namespace nnpss::plant
