#include "plant/dynamics/detail/builder.hpp"

#include <cmath>
#include <map>

#include "plant/devices/inverters/inverter_plant.hpp"
#include "plant/dynamics/detail/accessories.hpp"
#include "plant/dynamics/detail/connect.hpp"
#include "plant/dynamics/detail/converters.hpp"
#include "plant/dynamics/detail/rest.hpp"

namespace nnpss::plant::detail {
namespace {

class Builder {
 public:
  explicit Builder(System& system)
      : system_(system),
        equations_(system.equations),
        index_(index_buses(system.grid)),
        attached_(system.grid.attached_devices()) {}

  void build(bool watch_all_buses) {
    const Grid& grid = system_.grid;
    equations_.nominal_speed = to_angular(grid.frequency);
    std::vector<Complex> loads = system_.flow.loads;
    for (std::size_t i = 0; i < grid.generators.size(); ++i) {
      const Generator& generator = grid.generators[i];
      const std::size_t bus = index_.at(generator.bus);
      if (!generator.in_service || system_.flow.voltages[bus] == 0.0) continue;
      if (generator.converter) {
        attached_.push_back(converter_device(system_, i));
      } else if (generator.machine) {
        add_unit(i, *generator.machine);
      } else if (generator.negative_load) {
        loads[bus] -= system_.flow.generation[i];
      } else {
        base::fail(generator.where, "generator {} has no machine model; add one (for a RAW file, with --dyr)",
                   generator.name().text());
      }
    }
    if (equations_.units.empty())
      base::fail("the case has no machine in service, so it has no dynamics; add one");
    add_loads(loads);
    connect_controls();
    if (grid.far_grid) add_far_grid();
    add_attached_devices();
    for (std::size_t bus = 0; watch_all_buses && bus < grid.buses.size(); ++bus) port_of(bus);

    Variables<double>& rest = system_.rest =
        Variables<double>(system_.actuator_count(), system_.ports.size());
    for (std::size_t port = 0; port < system_.ports.size(); ++port) {
      rest.voltages[port] = Phasor<double>::of(system_.flow.voltages[system_.ports[port]]);
    }
    equations_.stepped_loads.resize(system_.ports.size());
    start_controls(system_);
    start_devices(system_);
    equations_.turn_rotors(system_.rest_state.data(), rest);
    equations_.inject(rest);
    keep_moving_states(system_);
    equations_.list_as_released();
  }

 private:
  std::size_t port_of(std::size_t bus) {
    const auto [entry, fresh] = port_by_bus_.try_emplace(bus, system_.ports.size());
    if (fresh) system_.ports.push_back(bus);
    return entry->second;
  }

  template <class Device>
  Placed<Device> place(const Device& device, std::size_t unit, std::string_view kind,
                       const GeneratorName& owner) {
    Placed<Device> placed{device, unit, equations_.state_count};
    prepare(placed.device);
    add_states(Device::state_names, unit, kind, owner);
    return placed;
  }

  void add_states(AnyDevice::Names names, std::size_t unit, std::string_view kind,
                  const GeneratorName& owner) {
    for (const std::string_view name : names) {
      StateRole role = kind == "machine" ? StateRole::machine : StateRole::control;
      if (kind == "shaft") role = StateRole::shaft;
      if (kind == "rotor") role = name == "angle" ? StateRole::angle : StateRole::speed;
      system_.states.push_back(
          {equations_.state_count++, unit, role, fmt::format("{}.{}:{}", kind, name, owner.text())});
    }
    system_.rest_state.resize(equations_.state_count);
  }

  template <class Device>
  void voice_doubt(const Device& device, const base::Location& where, std::string_view title,
                   const Generator& owner) {
    if constexpr (requires { device.doubt(); }) {
      if (const auto doubt = device.doubt())
        base::warn(system_.warnings, where, "{} of generator {} is doubtful: {} {}", title,
                   owner.name().text(), doubt->key, doubt->text);
    }
  }

  void add_unit(std::size_t generator_index, const Installed<Machine>& installed) {
    Generator& generator = system_.grid.generators[generator_index];
    const std::size_t bus = index_.at(generator.bus);
    const std::size_t unit_index = equations_.units.size();
    fit_accessories(generator, equations_.nominal_speed);
    const Complex voltage = system_.flow.voltages[bus];
    const Complex current = std::conj(system_.flow.generation[generator_index] / generator.rating / voltage);
    Unit unit{.generator = generator_index,
              .port = port_of(bus),
              .compensation = generator.compensation,
              .rating = generator.rating / system_.grid.base_mva};
    unit.regulated_port = generator.compensation == 0 ? unit.port : port_of(index_.at(generator.held_bus()));
    if (generator.current_compensator) {
      const auto& [resistance, reactance] = std::get<Ieeevc>(generator.current_compensator->model);
      unit.compensator = {resistance, reactance};
    }
    std::visit(
        [&](const auto& model) {
          voice_doubt(model, installed.where, "the machine", generator);
          unit.stator = model.stator();
          unit.rotor = place(model.rotor, unit_index, "rotor", generator.name());
          const auto machine = place(model, unit_index, "machine", generator.name());
          const Radians angle = machine.device.rest_angle(voltage, current);
          const auto frame = RotorFrame<double>::at(angle);
          const Dq<double> i = frame.to_rotor(Phasor<double>::of(current));
          const Dq<double> internal =
              unit.stator.internal_voltage(frame.to_rotor(Phasor<double>::of(voltage)), i);
          unit.rotor.store<double>({angle, 0}, system_.rest_state.data());
          machine.store(machine.device.initialise(internal, i), system_.rest_state.data());
          equations_.machines.add(machine);
        },
        installed.model);
    equations_.units.push_back(unit);

    drop_idle_controls(generator, !std::holds_alternative<Classical>(installed.model),
                       unit.rotor.device.inertia > 0);
    const auto add = [&](const auto& slot, auto& bank, std::string_view kind) {
      if (!slot) return;
      std::visit(
          [&](const auto& given) {
            auto model = given;  // NOLINT(performance-unnecessary-copy-initialization): some take a rating
            voice_doubt(model, slot->where, model.name, generator);
            if constexpr (requires { model.take_rating(0); }) model.take_rating(generator.rating);
            bank.add(place(model, unit_index, kind, generator.name()));
          },
          slot->model);
    };
    add(generator.exciter, equations_.exciters, "exciter");
    add(generator.governor, equations_.governors, "governor");
    add(generator.stabilizer, equations_.stabilizers, "stabilizer");
    add(generator.shaft, equations_.shafts, "shaft");
    add(generator.sensors, equations_.sensors, "sensors");
    add(generator.under_limiter, equations_.under_limiters, "under_limiter");
    add(generator.over_limiter, equations_.over_limiters, "over_limiter");
  }

  void drop_idle_controls(Generator& generator, bool has_field, bool has_inertia) {
    const auto drop = [&](auto& slot, std::string_view reason) {
      if (slot)
        base::warn(system_.warnings, slot->where, "{} of generator {} is left out: {}",
                   model_name(slot->model), generator.name().text(), reason);
      slot.reset();
    };
    if (!has_field) drop(generator.exciter, "a classical machine has no field winding");
    if (!has_inertia) drop(generator.governor, "an infinite source has no speed to govern");
    if (!generator.exciter) drop(generator.stabilizer, "a stabilizer needs an exciter, and there is none");
    if (!generator.exciter) drop(generator.under_limiter, "a limiter needs an exciter, and there is none");
    if (!generator.exciter) drop(generator.over_limiter, "a limiter needs an exciter, and there is none");
    drop(generator.converter_control, "it needs a converter, and not a machine");
    drop(generator.plant_control, "it needs a converter, and not a machine");
  }

  /// Remote inputs and second shafts name buses and machines, so they wait until all units are there.
  void connect_controls() {
    equations_.stabilizers.for_each([&](auto& placed) {
      const Generator& generator = system_.generator_of(placed.unit);
      if constexpr (requires { placed.device.take_inertia(0); })
        placed.device.take_inertia(equations_.units[placed.unit].rotor.device.inertia);
      for (StabilizerInput& input : placed.device.inputs) {
        input.port = equations_.units[placed.unit].port;
        if (input.bus == 0 || input.bus == generator.bus || input.code == StabilizerInput::none) continue;
        const std::size_t bus = system_.grid.find_bus(input.bus, generator.stabilizer->where);
        if (input.reads_a_bus()) {
          input.port = port_of(bus);
        } else {
          base::warn(system_.warnings, generator.stabilizer->where,
                     "input code {} is always the machine's own, so the remote bus {} has no effect",
                     input.code, input.bus);
        }
      }
    });
    equations_.governors.for_each([&](const auto& placed) {
      if constexpr (requires { placed.device.second_bus; }) {
        if (placed.device.second_bus == 0) return;
        const GeneratorName name{placed.device.second_bus,
                                 placed.device.second_id == "0" ? "" : placed.device.second_id};
        const base::Location& where = system_.generator_of(placed.unit).governor->where;
        if (!system_.grid.generators[system_.grid.find_generator(name, where)].in_service) return;
        equations_.second_shafts.push_back({placed.unit, system_.find_unit(name, where)});
      }
    });
  }

  void add_far_grid() {
    FarEquations far{system_.grid.far_grid, equations_.state_count};
    for (const BusNumber bus : far.model->boundary) {
      far.ports.push_back(port_of(index_.at(bus)));
      far.rest_voltages.push_back(system_.flow.voltages[index_.at(bus)]);
    }
    for (std::size_t i = 0; i <= far.model->order(); ++i) {
      system_.states.push_back({equations_.state_count++, StateInfo::no_unit, StateRole::control,
                                i == 0 ? "far_grid.angle" : fmt::format("far_grid.mode_{}", i)});
    }
    system_.rest_state.resize(equations_.state_count);
    equations_.far_grid = std::move(far);
  }

  /// Where a stabilizer can act, the far ends of the bus's lines become ports too, so that it can read their
  /// flows.
  std::size_t add_bus_host(const AttachedDevice& device, std::size_t port) {
    const bool takes_stabilizer = !device.generator && device.model.as<FrequencyDependentLoad>() == nullptr;
    equations_.bus_hosts.push_back({device.host(), system_.actuator_count(), port, takes_stabilizer});
    for (std::size_t i = 0; takes_stabilizer && i < system_.grid.branches.size(); ++i) {
      const Branch& branch = system_.grid.branches[i];
      if (branch.from == device.bus) port_of(index_.at(branch.to));
      if (branch.to == device.bus) port_of(index_.at(branch.from));
    }
    return equations_.bus_hosts.back().unit;
  }

  void add_attached_devices() {
    const auto port_at = [&](BusNumber bus, const base::Location& where) {
      return port_of(index_.contains(bus) ? index_.at(bus) : system_.grid.find_bus(bus, where));
    };
    equations_.first_wired_state = equations_.state_count;
    for (const AttachedDevice& own : attached_) {
      const AnyDevice::Description& model = own.model.describe();
      WiredDevice device{.model = own.model,
                         .port = port_at(own.bus, own.where),
                         .offset = equations_.state_count - equations_.first_wired_state,
                         .first_wire = equations_.wire_count,
                         .current_at_rest = own.current_at_rest,
                         .where = own.where};
      if (const auto problem = device.model.check_and_prepare())
        base::fail(own.where, "{}.{}.{} {}", model.name, own.bus, problem->key, problem->text);
      const bool is_its_generator =
          own.model.as<InverterPlant>() != nullptr || own.model.as<Csvgn1>() != nullptr;
      if (own.generator && !is_its_generator) {
        device.unit = system_.find_unit(own.host(), own.where);
      } else if (model.has_dynamics) {
        device.unit = add_bus_host(own, device.port);
      }
      if (device.unit) add_states(model.states, *device.unit, model.name, system_.name_of(*device.unit));
      equations_.wire_count += model.outputs.size();
      equations_.devices.push_back(std::move(device));
    }
    connect_devices(system_, attached_, port_at);
  }

  Complex admittance_of(Complex power, std::size_t bus) const {
    const PerUnit voltage = std::abs(system_.flow.voltages[bus]);
    return std::conj(power) / (system_.grid.base_mva * voltage * voltage);
  }

  void add_loads(std::vector<Complex> loads) {
    const Grid& grid = system_.grid;
    system_.load_admittances.resize(loads.size());
    for (std::size_t bus = 0; bus < loads.size(); ++bus) {
      if (loads[bus] != 0.0) system_.load_admittances[bus] = admittance_of(loads[bus], bus);
    }
    for (const Load& load : grid.loads) {
      const std::size_t bus = index_.at(load.bus);
      const PerUnit voltage = std::abs(system_.flow.voltages[bus]);
      if (!load.in_service || !load.has_own_response() || voltage == 0) continue;
      loads[bus] -= load.power_at(voltage);
      const ExponentialLoad own{load.active_response, load.reactive_response,
                                admittance_of(load.power_at(voltage), bus), voltage};
      if (own.active.frequency_gain == 0 && own.reactive.frequency_gain == 0) {
        equations_.devices.push_back({.model = own, .port = port_of(bus)});
      } else {
        attached_.push_back({.model = FrequencyDependentLoad{own, {equations_.nominal_speed}},
                             .bus = load.bus,
                             .where = load.where});
      }
    }
    for (std::size_t bus = 0; bus < loads.size(); ++bus) {
      if (loads[bus] == 0.0) continue;
      auto load = DependentLoad::of(admittance_of(loads[bus], bus), std::abs(system_.flow.voltages[bus]),
                                    grid.load_model, grid.active_current_share);
      if (!load) continue;
      load->relief = grid.load_relief;
      equations_.devices.push_back({.model = *load, .port = port_of(bus)});
    }
  }

  System& system_;
  Equations& equations_;
  BusIndex index_;
  std::vector<AttachedDevice> attached_;
  std::map<std::size_t, std::size_t> port_by_bus_;
};

}  // namespace

void build_equations(System& system, bool watch_all_buses) { Builder(system).build(watch_all_buses); }

}  // namespace nnpss::plant::detail
