#pragma once

#include "plant/devices/device.hpp"

namespace nnpss::plant {

/// A hydro turbine with an inelastic water column, under a governor with temporary droop.
struct Hygov {
  static constexpr std::string_view name = "HYGOV";
  static constexpr PerUnit least_gate = 0.01;  ///< the water column's equation is singular at a shut gate

  PerUnit droop = 0, temporary_droop = 0, gate_speed = 0, turbine_gain = 1, damping = 0, no_load_flow = 0;
  Seconds reset_time = 0, filter_time = 0, water_time = 0;
  Lag servo;
  Limits gate_limits;

  Fields fields() {
    return {per_unit("r", droop).positive(),
            per_unit("r_temporary", temporary_droop).positive(),
            seconds("tr", reset_time).positive(),
            seconds("tf", filter_time),
            seconds("tg", servo.time),
            field("velm", gate_speed, "pu/s").positive(),
            per_unit("gmax", gate_limits.max),
            per_unit("gmin", gate_limits.min),
            seconds("tw", water_time),
            per_unit("at", turbine_gain).positive(),
            per_unit("dturb", damping).optional(),
            per_unit("qnl", no_load_flow).optional()};
  }

  template <class T>
  struct State {
    T filter, command, gate, flow;
  };
  static constexpr std::array state_names{"filter", "command", "gate", "flow"};

  template <class T>
  T gate_for(const T& power) const {
    return power / turbine_gain + no_load_flow;
  }

  void initialise(State<double>& x, const Signals<double>& in, const Start& start) {
    const double gate = gate_for(in.mechanical_power);
    start.admit("gate position", gate, gate_limits);
    x = {0, gate, gate, gate};
  }

  template <class T>
  T mechanical_power(State<T>& x, const Signals<T>& in, State<T>& rate) const {
    x.command = gate_limits(x.command);
    // The command's rate needs the filter's, so a millisecond stands in for a filter time of 0.
    const Lag filter{filter_time > 0 ? filter_time : 1e-3};
    const T error = filter(droop * (gate_for(in.power_order) - x.command) - in.speed, x.filter, rate.filter);
    rate.command = Limits{-gate_speed, gate_speed}((error / reset_time + rate.filter) / temporary_droop);
    const T gate = servo(x.command, x.gate, rate.gate);
    const T flow = water_time > 0 ? x.flow : gate;
    const T velocity = 1 + (flow - gate) / at_least(gate, T(least_gate));
    const T head = velocity * abs(velocity);
    if (water_time > 0) rate.flow = (1 - head) / water_time;
    return turbine_gain * head * (flow - no_load_flow) - damping * gate * in.speed;
  }
};

}  // namespace nnpss::plant
