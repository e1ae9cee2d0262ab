#include "plant/dynamics/columns.hpp"

#include <cmath>
#include <span>

namespace nnpss::plant {
namespace {

struct GeneratorColumn {
  std::string_view name;
  double Signals<double>::*signal;
  double scale = 1;
};

constexpr std::array generator_columns{
    GeneratorColumn{"speed", &Signals<double>::speed},
    GeneratorColumn{"angle_deg", &Signals<double>::angle, to_degrees(1)},
    GeneratorColumn{"field_voltage", &Signals<double>::field_voltage},
    GeneratorColumn{"pss", &Signals<double>::stabilizer},
    GeneratorColumn{"active_power", &Signals<double>::active_power},
    GeneratorColumn{"reactive_power", &Signals<double>::reactive_power},
    GeneratorColumn{"mechanical_power", &Signals<double>::mechanical_power},
};

}  // namespace

Columns::Columns(const System& system, const Placements& stabilizers) : names_{"time"} {
  for (std::size_t unit = 0; unit < system.unit_count(); ++unit) {
    for (const GeneratorColumn& column : generator_columns) {
      names_.push_back(fmt::format("{}:{}", column.name, system.generator_of(unit).name().text()));
    }
  }
  for (const Compensator& svc : system.equations.svcs) {
    for (const char* name : {"susceptance", "pss"})
      names_.push_back(fmt::format("{}:{}", name, system.name_of(svc.unit).text()));
  }
  for (std::size_t i = 0; i < stabilizers.size(); ++i) {
    const Sensors sensors(system, stabilizers[i]);
    for (std::size_t input = 0; input < sensors.probes().size(); ++input) {
      if (sensors.probes()[input].kind != Measurement::reactance) continue;
      estimates_.push_back({i, input});
      names_.push_back("reactance:" + system.generator_of(sensors.unit()).name().text());
    }
  }
  for (std::size_t i = 0; i < system.grid.buses.size(); ++i) {
    if (system.grid.buses[i].kind == BusKind::star) continue;
    buses_.push_back(i);
    names_.push_back(fmt::format("voltage:{}", system.grid.buses[i].number));
  }
  for (std::size_t unit = 0; unit < system.unit_count(); ++unit)
    names_.push_back("regulated_voltage:" + system.generator_of(unit).name().text());
}

std::span<const double> Columns::row(const Snapshot& snapshot) {
  row_.assign({snapshot.time});
  for (const Signals<double>& signals : snapshot.signals()) {
    for (const GeneratorColumn& column : generator_columns)
      row_.push_back(signals.*column.signal * column.scale);
  }
  for (const Compensator& svc : snapshot.dynamics.equations.svcs) {
    const Signals<double>& signals = snapshot.dynamics.variables.signals[svc.unit];
    row_.insert(row_.end(), {signals.susceptance, signals.stabilizer});
  }
  for (const auto& [stabilizer, input] : estimates_)
    row_.push_back(snapshot.stabilizers[stabilizer].sensors().values()[input]);
  const std::vector<Complex>& voltages = snapshot.dynamics.bus_voltages();
  for (const std::size_t bus : buses_) row_.push_back(Phasor<double>::of(voltages[bus]).magnitude());
  for (const Signals<double>& signals : snapshot.signals()) row_.push_back(signals.voltage);
  return row_;
}

Recording record(const System& system, const SimulationOptions& options) {
  Columns columns(system, options.stabilizers);
  Recording recording{{columns.names()}};
  recording.summary = simulate(system, options, [&](const Snapshot& snapshot) {
    const auto row = columns.row(snapshot);
    recording.table.values.insert(recording.table.values.end(), row.begin(), row.end());
    return true;
  });
  return recording;
}

}  // namespace nnpss::plant
