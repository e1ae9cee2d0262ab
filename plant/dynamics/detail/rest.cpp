#include "plant/dynamics/detail/rest.hpp"

#include <cmath>
#include <limits>

namespace nnpss::plant::detail {
namespace {

/// Calls `initialise(device, state, unit, listener)` on each device of a bank, which fills this slot of its
/// generator.
void start_bank(System& system, auto& bank, const auto& slot, const auto& initialise) {
  bank.for_each([&](auto& placed) {
    const Generator& owner = system.generator_of(placed.unit);
    const Start listener(fmt::format("{} of generator {}", placed.device.name, owner.name().text()),
                         (owner.*slot)->where, system.warnings);
    auto state = placed.load(system.rest_state.data());
    initialise(placed.device, state, placed.unit, listener);
    placed.store(state, system.rest_state.data());
  });
}

void start_shafts_and_sensors(System& system) {
  system.equations.shafts.for_each([&](Placed<Shaft>& shaft) {
    shaft.device.rest_torque = system.rest.signals[shaft.unit].electrical_torque;
  });
  system.equations.sensors.for_each([&](const Placed<Transducers>& sensors) {
    auto state = sensors.load(system.rest_state.data());
    sensors.device.initialise(state, system.rest.signals[sensors.unit]);
    sensors.store(state, system.rest_state.data());
  });
}

void start_stabilizers(System& system) {
  const Surroundings<double> around{system.rest.voltages, system.equations.nominal_speed};
  const auto initialise = [&](auto& stabilizer, auto& state, std::size_t unit, const Start& /*listener*/) {
    Signals<double>& signals = system.rest.signals[unit];
    stabilizer.initialise(state, signals, around);
    if constexpr (requires { stabilizer.is_off_at(0); }) {
      if (stabilizer.is_off_at(signals.active_power)) {
        const Generator& owner = system.generator_of(unit);
        base::warn(system.warnings, owner.stabilizer->where,
                   "{} of generator {} is off, since its power is below POFF", stabilizer.name,
                   owner.name().text());
      }
    }
    auto rate = state;
    signals.stabilizer = stabilizer.signal(state, signals, around, rate);
  };
  start_bank(system, system.equations.stabilizers, &Generator::stabilizer, initialise);
}

}  // namespace

void start_controls(System& system) {
  Equations& equations = system.equations;
  Variables<double>& rest = system.rest;
  equations.turn_rotors(system.rest_state.data(), rest);
  equations.inject(rest);
  equations.measure(system.rest_state.data(), rest);
  for (std::size_t unit = 0; unit < system.unit_count(); ++unit) {
    Signals<double>& signals = rest.signals[unit];
    rest.orders[unit].voltage = signals.field_voltage = signals.field_current;
    rest.orders[unit].power = signals.mechanical_power = signals.electrical_torque;
  }
  for (const BusHost& host : equations.bus_hosts)
    rest.orders[host.unit].voltage = rest.signals[host.unit].voltage;

  start_shafts_and_sensors(system);
  const auto from_signals = [&](auto& device, auto& state, std::size_t unit, const Start& listener) {
    device.initialise(state, rest.signals[unit], listener);
  };
  start_bank(system, equations.under_limiters, &Generator::under_limiter, from_signals);
  start_bank(system, equations.over_limiters, &Generator::over_limiter, from_signals);
  start_bank(system, equations.governors, &Generator::governor, from_signals);
  start_stabilizers(system);
  start_bank(system, equations.exciters, &Generator::exciter,
             [&](auto& exciter, auto& state, std::size_t unit, const Start& listener) {
               rest.orders[unit].voltage = exciter.initialise(state, rest.signals[unit], listener);
             });
  for (std::size_t unit = 0; unit < system.actuator_count(); ++unit) {
    rest.signals[unit].voltage_order = rest.orders[unit].voltage;
    rest.signals[unit].power_order = rest.orders[unit].power;
  }
}

void keep_moving_states(System& system) {
  constexpr double unwritten = std::numeric_limits<double>::max();
  std::vector<double> rates(system.equations.state_count, unwritten);
  system.equations.rates(system.rest_state.data(), system.rest, rates.data());
  std::erase_if(system.states, [&](const StateInfo& state) { return rates[state.index] == unwritten; });
  for (const StateInfo& state : system.states) {
    if (std::abs(rates[state.index]) < 1e-2) continue;
    base::fail(state.unit < system.unit_count() ? system.generator_of(state.unit).where : base::Location{},
               "the case cannot start at rest: {} would move at {:.3g} a second; check that device's data",
               state.name, rates[state.index]);
  }
}

}  // namespace nnpss::plant::detail
