#pragma once

#include "plant/devices/device.hpp"

namespace nnpss::plant {

/// A gas turbine, whose fuel is also limited by its exhaust temperature.
struct Gast {
  static constexpr std::string_view name = "GAST";

  PerUnit droop = 0, temperature_gain = 0, damping = 0;
  LimitedLag valve;
  Lag fuel, exhaust;
  Limits load{-1e9, 1};

  Fields fields() {
    return {per_unit("r", droop).positive(),
            seconds("t1", valve.time),
            seconds("t2", fuel.time),
            seconds("t3", exhaust.time),
            per_unit("at", load.max),
            per_unit("kt", temperature_gain).not_negative(),
            per_unit("vmax", valve.limits.max),
            per_unit("vmin", valve.limits.min),
            per_unit("dturb", damping).optional()};
  }

  template <class T>
  struct State {
    T valve, fuel, exhaust;
  };
  static constexpr std::array state_names{"valve", "fuel", "exhaust"};

  void initialise(State<double>& x, const Signals<double>& in, const Start& start) {
    start.admit("valve position", in.mechanical_power, valve.limits);
    start.admit("load", in.mechanical_power, load);
    x = {in.mechanical_power, in.mechanical_power, in.mechanical_power};
  }

  template <class T>
  T mechanical_power(State<T>& x, const Signals<T>& in, State<T>& rate) const {
    // The exhaust is read from the last lag that the loop has; with none, the limit is the load limit itself.
    const T heat = exhaust.time > 0 ? x.exhaust
                   : fuel.time > 0  ? x.fuel
                   : valve.time > 0 ? valve.limits(x.valve)
                                    : T(load.max);
    const T demand =
        at_most(in.power_order - in.speed / droop, load.max + temperature_gain * (load.max - heat));
    const T flow = fuel(valve(demand, x.valve, rate.valve), x.fuel, rate.fuel);
    exhaust(flow, x.exhaust, rate.exhaust);
    return flow - damping * in.speed;
  }
};

}  // namespace nnpss::plant
