#include "plant/network/detail/own_dispatch.hpp"

#include <algorithm>

#include "plant/network/circuit.hpp"

namespace nnpss::plant::detail {
namespace {

/// The other machines of the island give what this generator gives less than its schedule.
void make_up_for(const Generator& departing, Grid& grid) {
  const auto islands = Circuit(grid).islands();
  const BusIndex index = index_buses(grid);
  const auto helps = [&](const Generator& other) {
    return other.in_service && other.machine && !other.scheduled_p && other.p > 0 &&
           islands[index.at(other.bus)] == islands[index.at(departing.bus)];
  };
  Megawatts total = 0;
  for (const Generator& other : grid.generators) total += helps(other) ? other.p : 0;
  const Megawatts missing = *departing.scheduled_p - departing.p;
  for (Generator& other : grid.generators) {
    if (helps(other)) other.p *= 1 + missing / total;
  }
}

}  // namespace

bool has_own_dispatch(const Grid& grid) {
  return std::ranges::any_of(grid.generators,
                             [](const Generator& own) { return own.fixed_q || own.scheduled_p; });
}

Grid with_plain_dispatch(Grid grid) {
  for (const Generator& own : grid.generators) {
    if (own.scheduled_p && own.in_service) make_up_for(own, grid);
  }
  for (Generator& own : grid.generators) {
    if (own.fixed_q) own.q = own.q_min = own.q_max = *own.fixed_q;
    own.fixed_q.reset();
    own.scheduled_p.reset();
  }
  return grid;
}

}  // namespace nnpss::plant::detail
