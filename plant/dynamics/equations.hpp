#pragma once

#include <algorithm>
#include <span>

#include "plant/dynamics/bank.hpp"
#include "plant/dynamics/far_equations.hpp"
#include "plant/dynamics/wiring.hpp"

namespace nnpss::plant {

/// A generator that is simulated.
struct Unit {
  std::size_t generator = 0;  ///< in Grid::generators
  std::size_t port = 0;
  std::size_t regulated_port = 0;
  double compensation = 0;
  double rating = 1;  ///< over the system's base
  Stator stator;
  Placed<Rotor> rotor;
  bool online = true;
  Complex compensator;  ///< the impedance of its current compensator

  Complex admittance() const { return rating * stator.admittance(); }
};

/// A machine on the low-pressure shaft of another's turbine.
struct SecondShaft {
  std::size_t driver = 0, driven = 0;  ///< units
};

/// See Equations::svcs.
struct Compensator : Placed<Svc> {
  std::size_t port = 0;
};

/// The system's devices, on any scalar type. One evaluation is: turn_rotors(); inject() and a
/// solution of the network, repeated while the injections depend on the voltages; then rates().
struct Equations {
  RadiansPerSecond nominal_speed = 0;
  std::size_t state_count = 0;
  std::vector<Unit> units;
  Bank<Machine> machines;
  Bank<Exciter> exciters;
  Bank<Governor> governors;
  Bank<ContinuousStabilizer> stabilizers;
  std::vector<SecondShaft> second_shafts;

  std::vector<WiredDevice> devices;
  std::vector<std::size_t> device_order;  ///< those with dynamics, each after those that it needs
  std::vector<BusHost> bus_hosts;
  std::size_t first_wired_state = 0, wire_count = 0;
  std::vector<Complex> stepped_loads;  ///< by port: the admittance that events have added to the load
  std::vector<std::size_t> moving_loads, moving_sources;  ///< the ports that inputs over time act at

  // Release 0.1.0 kept two models of `devices` apart, and its programs can still read them here, as they are
  // at rest. The equations do not.
  std::vector<VoltageDependentLoad> loads;
  std::vector<Compensator> svcs;
  void list_as_released();

  std::optional<FarEquations> far_grid;

  Bank<ShaftModel> shafts;
  Bank<SensorModel> sensors;
  Bank<UnderLimiter> under_limiters;
  Bank<OverLimiter> over_limiters;

  /// Calls `visit(key, bank)` for each kind of device, as Generator::for_each_slot does.
  template <class Visitor>
  void for_each_bank(const Visitor& visit) {
    visit("machine", machines);
    visit("exciter", exciters);
    visit("governor", governors);
    visit("stabilizer", stabilizers);
  }

  /// Of a unit or a bus host. A trip stops all the devices of a unit.
  bool is_online(std::size_t unit) const {
    return unit < units.size() ? units[unit].online : bus_hosts[unit - units.size()].online;
  }

  bool injections_depend_on_voltage() const {
    return !moving_loads.empty() || std::ranges::any_of(devices, [](const WiredDevice& own) {
      return own.model.describe().injects;
    }) || std::ranges::any_of(units, [](const Unit& unit) { return unit.stator.is_salient(); });
  }

  bool injections_are_linear() const {
    return std::ranges::all_of(devices, [](const WiredDevice& own) {
      return !own.model.describe().injects || own.model.describe().injects_linearly;
    });
  }

  template <class T>
  void turn_rotors(const T* x, Variables<T>& v) const {
    if (!device_order.empty()) {
      v.wired_states.assign(x + first_wired_state, x + state_count);
      v.wires.resize(wire_count);
    }
    if (far_grid)
      far_grid->turn(x, moving_sources.empty() ? T{} : v.bus_inputs[moving_sources[0]].angle, v.far);
    machines.for_each([&](const auto& machine) {
      if (!units[machine.unit].online) return;
      Signals<T>& s = v.signals[machine.unit];
      const auto rotor = units[machine.unit].rotor.load(x);
      s.angle = rotor.angle;
      s.speed = rotor.speed;
      s.frame = RotorFrame<T>::at(rotor.angle);
      s.internal_voltage = machine.device.internal_voltage(machine.load(x));
    });
    shafts.for_each([&](const auto& shaft) {
      if (!units[shaft.unit].online) return;
      Signals<T>& s = v.signals[shaft.unit];
      s.angle += shaft.device.generator_twist(shaft.load(x));
      s.frame = RotorFrame<T>::at(s.angle);
    });
  }

  /// The Norton currents. Each machine's mean admittance is part of the network.
  template <class T>
  void inject(Variables<T>& v) const {
    std::ranges::fill(v.currents, Phasor<T>{});
    for (std::size_t i = 0; i < units.size(); ++i) {
      const Unit& unit = units[i];
      if (!unit.online) continue;
      const Signals<T>& s = v.signals[i];
      const Phasor<T> terminal = unit.stator.is_salient() ? v.voltages[unit.port] : Phasor<T>{};
      const Dq<T> current = unit.stator.current(s.internal_voltage, s.frame.to_rotor(terminal));
      v.currents[unit.port] += T(unit.rating) * s.frame.to_network(current);
      if (unit.stator.is_salient()) v.currents[unit.port] += Phasor<T>::of(unit.admittance()) * terminal;
    }
    if (far_grid) far_grid->inject(v);
    for (const std::size_t port : moving_sources) v.currents[port] = v.bus_inputs[port].displacement;
    for (const std::size_t port : moving_loads)
      v.currents[port] = v.currents[port] - v.bus_inputs[port].load * v.voltages[port];
    for (const WiredDevice& device : devices) {
      if (!device.model.describe().injects) continue;
      const Terminal<T> bus{v.voltages[device.port],
                            Phasor<T>::of(stepped_loads[device.port]) + v.bus_inputs[device.port].load};
      v.currents[device.port] +=
          T(device.share) * device.model.injection(v.wired_states.data() + device.offset, bus);
    }
  }

  /// Each host's electrical quantities, from the ports' voltages, and its orders.
  template <class T>
  void measure(const T* x, Variables<T>& v) const {
    // Where a controller is absent, its order passes straight through.
    const auto take_orders = [&](std::size_t unit) {
      Signals<T>& s = v.signals[unit];
      s.voltage_order = v.orders[unit].voltage + v.order_inputs[unit].voltage;
      s.mechanical_power = s.power_order = v.orders[unit].power + v.order_inputs[unit].power;
      s.stabilizer = v.orders[unit].stabilizer;
    };
    machines.for_each([&](const auto& machine) {
      const Unit& unit = units[machine.unit];
      if (!unit.online) return;
      Signals<T>& s = v.signals[machine.unit];
      s.terminal_voltage = v.voltages[unit.port];
      s.stator_current = unit.stator.current(s.internal_voltage, s.frame.to_rotor(s.terminal_voltage));
      s.current = s.frame.to_network(s.stator_current);
      s.electrical_torque = unit.stator.torque(s.internal_voltage, s.stator_current);
      s.field_current = machine.device.field_current(machine.load(x), s);

      s.regulated_voltage =
          s.terminal_voltage + T(unit.compensation) * (v.voltages[unit.regulated_port] - s.terminal_voltage);
      s.voltage = s.regulated_voltage.magnitude();
      if (unit.compensator != 0.0)
        s.load_compensation =
            (s.regulated_voltage + Phasor<T>::of(unit.compensator) * s.current).magnitude() - s.voltage;
      const Phasor<T> power = s.regulated_voltage * s.current.conjugate();
      s.active_power = power.re;
      s.reactive_power = power.im;
      take_orders(machine.unit);
      s.field_voltage = s.voltage_order;
      s.susceptance = s.limiting = T{};
      s.misreading = {};
    });
    for (const BusHost& host : bus_hosts) {
      v.signals[host.unit] = {.voltage = v.voltages[host.port].magnitude()};
      take_orders(host.unit);
    }
  }

  /// Writes the rate of each state that has one. `limited`, if given, gets the controllers' states
  /// pulled back inside their limits; it may be `x` itself.
  template <class T>
  void rates(const T* x, Variables<T>& v, T* rate, T* limited = nullptr) const;

  /// Completes the signals of a stage, and then gives the outputs of the wired devices that waited for it.
  /// Their rates come last, since those may need inputs that their outputs do not.
  template <class T>
  void pass_outputs(Stage stage, const T* x, Variables<T>& v) const {
    for (const std::size_t index : device_order) {
      const WiredDevice& device = devices[index];
      for (const auto& [wire, signal] : device.additions) {
        if (host_signals<T>[signal].complete == stage && is_online(*device.unit))
          v.signals[*device.unit].*host_signals<T>[signal].member += v.wires[wire];
      }
    }
    for (const std::size_t index : device_order) {
      const WiredDevice& device = devices[index];
      if (device.stage != stage || device.model.describe().outputs.empty()) continue;
      device.model.evaluate<T>(x + first_wired_state + device.offset, device.inputs(v).data(),
                               {.outputs = v.wires.data() + device.first_wire});
    }
  }

  /// Takes a unit's current off the network.
  void disconnect(std::size_t unit) {
    (unit < units.size() ? units[unit].online : bus_hosts[unit - units.size()].online) = false;
    for (WiredDevice& device : devices) {
      if (device.unit == unit) device.share = 0;
    }
  }
};

template <class T>
void Equations::rates(const T* x, Variables<T>& v, T* rate, T* limited) const {
  const auto run = [&](const auto& bank, const auto& equations) {
    bank.for_each([&](const auto& placed) {
      if (!units[placed.unit].online) return;
      auto state = placed.load(x);
      auto own_rate = placed.load(rate);
      equations(placed.device, state, v.signals[placed.unit], own_rate);
      placed.store(own_rate, rate);
      if (limited != nullptr) placed.store(state, limited);
    });
  };
  const auto reach = [&](Stage stage) {
    if (!device_order.empty()) pass_outputs(stage, x, v);
  };
  measure(x, v);
  run(shafts, [](const auto& shaft, auto& state, Signals<T>& s, auto&) {
    s.misreading[0] = shaft.sensor_twist_speed(state);
  });
  run(sensors, [](const auto& sensor, auto& state, Signals<T>& s, auto& r) {
    s.misreading = sensor.misreading(state, s, r);
  });
  if (far_grid) far_grid->rates(x, v, nominal_speed, rate);
  reach(Stage::measured);
  reach(Stage::before_governors);
  run(governors, [](const auto& governor, auto& state, Signals<T>& s, auto& r) {
    s.mechanical_power = governor.mechanical_power(state, s, r);
  });
  for (const auto& [driver, driven] : second_shafts) {
    const double share = units[driven].rating > 0 ? units[driver].rating / units[driven].rating : 0;
    if (units[driven].online)
      v.signals[driven].mechanical_power += share * v.signals[driver].second_shaft_change;
  }
  reach(Stage::after_governors);
  const Surroundings<T> around{v.voltages, nominal_speed};
  run(stabilizers, [&](const auto& stabilizer, auto& state, Signals<T>& s, auto& r) {
    s.stabilizer += stabilizer.signal(state, s, around, r);
  });
  reach(Stage::before_exciters);
  const auto limit = [&](const auto& bank, std::optional<T> Signals<T>::*gate) {
    run(bank, [&](const auto& limiter, auto& state, Signals<T>& s, auto& r) {
      const T signal = limiter.signal(state, s, r);
      if (limiter.takes_over()) {
        s.*gate = signal;
      } else {
        s.limiting += signal;
      }
    });
  };
  limit(under_limiters, &Signals<T>::error_floor);
  limit(over_limiters, &Signals<T>::error_ceiling);
  run(exciters, [](const auto& exciter, auto& state, Signals<T>& s, auto& r) {
    s.field_voltage = exciter.field_voltage(state, s, r);
  });
  reach(Stage::after_exciters);
  // The rates of a limiter may need the field voltage, which is known only now.
  run(over_limiters,
      [](const auto& limiter, auto& state, Signals<T>& s, auto& r) { limiter.signal(state, s, r); });
  run(shafts, [&](const auto& shaft, auto& state, Signals<T>& s, auto& r) {
    shaft.rates(state, s, nominal_speed, r);
  });
  for (const std::size_t index : device_order) {
    const WiredDevice& device = devices[index];
    if (!is_online(*device.unit)) continue;
    const std::size_t first = first_wired_state + device.offset;
    device.model.evaluate<T>(
        x + first, device.inputs(v).data(),
        {.rate = rate + first, .limited = limited == nullptr ? nullptr : limited + first});
  }
  run(machines, [](const auto& machine, auto& state, Signals<T>& s, auto& r) { machine.rates(state, s, r); });
  for (std::size_t i = 0; i < units.size(); ++i) {
    if (!units[i].online) continue;
    auto rotor_rate = units[i].rotor.load(rate);
    units[i].rotor.device.rates(v.signals[i], nominal_speed, rotor_rate);
    units[i].rotor.store(rotor_rate, rate);
  }
}

// These two hold the equations of every model, which take long to compile.
extern template void Equations::rates(const double*, Variables<double>&, double*, double*) const;
extern template void Equations::rates(const expr::Symbol*, Variables<expr::Symbol>&, expr::Symbol*,
                                      expr::Symbol*) const;

}  // namespace nnpss::plant
