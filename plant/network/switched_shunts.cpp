#include "plant/network/switched_shunts.hpp"

#include <cmath>

namespace nnpss::plant {
namespace {

/// The next value toward the band, if the voltage is outside it and there is one.
std::optional<Megavars> next_step(const Shunt& shunt, PerUnit voltage) {
  constexpr PerUnit slack = 1e-4;
  if (!shunt.in_service || voltage == 0 ||
      Interval{shunt.band.low - slack, shunt.band.high + slack}.contains(voltage))
    return std::nullopt;
  const double direction = voltage < shunt.band.low ? 1 : -1;
  std::optional<Megavars> next;
  for (const Megavars step : shunt.steps) {
    if (direction * (step - shunt.b) > 1e-6 && (!next || direction * (step - *next) < 0)) next = step;
  }
  return next;
}

}  // namespace

PowerFlow settle_switched_shunts(const Grid& grid, PowerFlow (*solve)(const Grid&)) {
  PowerFlow flow = solve(grid);
  if (grid.shunts.empty()) return flow;
  const BusIndex index = index_buses(grid);
  Grid switched = grid;
  for (bool moved = true; moved;) {
    moved = false;
    for (std::size_t i = 0; i < grid.shunts.size(); ++i) {
      Shunt& shunt = switched.shunts[i];
      const BusNumber bus = shunt.regulated_bus == 0 ? shunt.bus : shunt.regulated_bus;
      const PerUnit voltage = std::abs(flow.voltages[index.at(bus)]);
      const auto next = next_step(shunt, voltage);
      if (next && !grid.switch_shunts) {
        base::warn(flow.warnings, shunt.where,
                   "this switched shunt stays at {} Mvar, although bus {} is outside its band at {:.4f} pu; "
                   "--switch-shunts lets it move",
                   shunt.b, bus, voltage);
      }
      // A shunt never turns back, so that one whose steps are wider than its band cannot hunt.
      if (!next || !grid.switch_shunts || (*next - shunt.b) * (shunt.b - grid.shunts[i].b) < 0) continue;
      shunt.b = *next;
      moved = true;
    }
    if (moved) flow = solve(switched);
  }
  for (const Shunt& shunt : switched.shunts) flow.shunts.push_back(shunt.b);
  return flow;
}

}  // namespace nnpss::plant
