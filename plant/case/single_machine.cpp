#include "plant/case/single_machine.hpp"

#include <cmath>
#include <utility>

#include "plant/case/section.hpp"

namespace nnpss::plant {
namespace {

enum class Metering { plant, grid };
constexpr base::Names<Metering, 2> meterings{{"plant", "grid"}};

/// What is known at the two ends of the line. Of the two voltages and the reactive power, one is not.
struct OperatingPoint {
  Complex impedance;
  PerUnit power = 0;
  Metering metering = Metering::plant;
  std::optional<PerUnit> voltage, grid_voltage, reactive_power, power_factor;
};

/// The voltage at the plant's bus, as the angle reference, and the power that leaves it.
struct Sending {
  PerUnit voltage;
  Complex power;
};

std::optional<Sending> solve_for_sent_power(const OperatingPoint& point, PerUnit p) {
  const Complex z = point.impedance;
  if (point.voltage && point.grid_voltage) {
    // P = (V^2 cos(arg z) - V Vinf cos(angle + arg z))/|z|
    const double v = *point.voltage;
    const double cosine = (v * v * std::cos(std::arg(z)) - p * std::abs(z)) / (v * *point.grid_voltage);
    if (std::abs(cosine) >= 1) return std::nullopt;
    const Complex grid = std::polar(*point.grid_voltage, std::arg(z) - std::acos(cosine));
    return Sending{v, v * std::conj((v - grid) / z)};
  }
  const double factor = point.power_factor.value_or(1);
  const Complex s(p, point.reactive_power.value_or(std::abs(p) * std::sqrt(1 - factor * factor) / factor));
  if (point.voltage) return Sending{*point.voltage, s};
  // Vinf V = |V^2 - z conj(S)|, a quadratic in V^2.
  const Complex drop = z * std::conj(s);
  const double half = drop.real() + std::pow(point.grid_voltage.value_or(1), 2) / 2;
  if (half <= std::abs(drop)) return std::nullopt;
  return Sending{std::sqrt(half + std::sqrt(half * half - std::norm(drop))), s};
}

std::optional<Sending> solve(const OperatingPoint& point) {
  double loss = 0;
  for (int pass = 0; pass < 200; ++pass) {
    const auto sending = solve_for_sent_power(point, point.power + loss);
    if (!sending || point.metering == Metering::plant) return sending;
    const double before =
        std::exchange(loss, point.impedance.real() * std::norm(sending->power / sending->voltage));
    if (std::abs(loss - before) < 1e-14) return sending;
  }
  return std::nullopt;
}

OperatingPoint read_operating_point(const Section& root) {
  OperatingPoint point;
  PerUnit resistance = 0;
  PerUnit reactance = 0;
  const Section line = root.child("grid");
  const Section given = root.child("operating_point");
  double voltage_slope = 0;
  Fields line_fields{field("voltage_slope", voltage_slope).optional(),
                     per_unit("reactance", reactance).positive(),
                     per_unit("resistance", resistance).not_negative().optional()};
  Fields given_fields{per_unit("power", point.power), choice("power_at", point.metering, meterings)};
  // "free" lets a setting take back a value that the file gives.
  const auto add = [](const Section& section, Fields& fields, Field field) {
    if (!section.holds_text(field.key, "free")) fields.push_back(std::move(field).optional());
  };
  add(line, line_fields, per_unit("voltage", point.grid_voltage).positive());
  add(given, given_fields, per_unit("voltage", point.voltage).positive());
  add(given, given_fields, per_unit("reactive_power", point.reactive_power));
  add(given, given_fields, field("power_factor", point.power_factor));
  line.read(line_fields,
            line.has("voltage") ? std::vector<std::string>{"voltage"} : std::vector<std::string>{});
  given.read(given_fields, {"voltage", "reactive_power", "power_factor"});
  point.impedance = {resistance, reactance};

  if (point.power_factor && (*point.power_factor == 0 || std::abs(*point.power_factor) > 1)) {
    given.reject("power_factor", "must lie between -1 (leading) and 1 (lagging), and not be 0");
  }
  if (point.power_factor && point.reactive_power)
    given.reject("power_factor", "and reactive_power are both given; keep one");
  if (line.has("voltage_slope")) {
    point.grid_voltage =
        point.grid_voltage.value_or(point.voltage.value_or(1)) * (1 + voltage_slope * reactance);
    if (*point.grid_voltage <= 0)
      line.reject("voltage_slope", "leaves the infinite bus no voltage; raise it");
  }
  if (!point.power_factor && !point.reactive_power) {
    point.voltage = point.voltage.value_or(1);
    point.grid_voltage = point.grid_voltage.value_or(1);
  } else if (point.voltage && point.grid_voltage) {
    given.reject(point.power_factor ? "power_factor" : "reactive_power",
                 "follows from operating_point.voltage and grid.voltage; remove one of the three, or set it "
                 "to \"free\"");
  }
  return point;
}

}  // namespace

void read_single_machine(const Section& root, Generator generator, Grid& grid) {
  PerUnit transformer = 0;
  generator.compensation = 1;
  root.child("transformer")
      .read({per_unit("reactance", transformer).not_negative().optional(),
             field("compensation", generator.compensation).not_negative().optional()});
  if (generator.compensation > 1)
    root.child("transformer").reject("compensation", "is a share; it must be 1 at most");

  const OperatingPoint point = read_operating_point(root);
  const auto sending = solve(point);
  if (!sending) {
    base::fail(
        root.child("operating_point").where("power"),
        "the operating point has no solution: a line of reactance {} pu cannot carry {} pu of power at these "
        "voltages; lower operating_point.power or grid.reactance",
        point.impedance.imag(), point.power);
  }
  const Complex current = std::conj(sending->power / sending->voltage);
  const Complex grid_voltage = sending->voltage - point.impedance * current;
  const Complex terminal_voltage = sending->voltage + Complex(0, transformer) * current;

  const base::Location where = root.child("operating_point").where();
  const auto add_bus = [&](BusNumber number, const char* name, BusKind kind, Complex voltage) {
    grid.buses.push_back(
        {number, name, kind, 0, std::abs(voltage), to_degrees(std::arg(voltage / grid_voltage)), where});
  };
  using namespace single_machine;
  const BusNumber plant_bus = transformer > 0 ? high_voltage_bus : terminal_bus;
  add_bus(terminal_bus, "terminal", BusKind::ordinary, terminal_voltage);
  grid.branches.push_back(
      {.from = plant_bus, .to = infinite_bus, .r = point.impedance.real(), .x = point.impedance.imag()});
  if (transformer > 0) {
    add_bus(high_voltage_bus, "high voltage", BusKind::ordinary, sending->voltage);
    grid.branches.push_back({.from = terminal_bus, .to = high_voltage_bus, .x = transformer});
  }
  add_bus(infinite_bus, "infinite", BusKind::infinite, grid_voltage);

  const Complex power = terminal_voltage * std::conj(current) * grid.base_mva;
  generator.bus = terminal_bus;
  generator.rating = grid.base_mva;
  generator.p = power.real();
  generator.q = power.imag();
  generator.voltage = sending->voltage;
  generator.regulated_bus = plant_bus;
  generator.where = where;
  grid.generators.push_back(std::move(generator));
}

}  // namespace nnpss::plant
