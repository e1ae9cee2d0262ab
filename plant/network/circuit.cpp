#include "plant/network/circuit.hpp"

#include <numeric>

namespace nnpss::plant {

Circuit::Circuit(const Grid& grid) : index(index_buses(grid)), shunts(grid.buses.size()) {
  for (std::size_t i = 0; i < grid.branches.size(); ++i) {
    const Branch& branch = grid.branches[i];
    const std::size_t from = index.at(branch.from);
    const std::size_t to = index.at(branch.to);
    if (!branch.in_service || grid.buses[from].kind == BusKind::isolated ||
        grid.buses[to].kind == BusKind::isolated)
      continue;
    const Complex impedance(branch.r, branch.x);
    const bool tiny = std::abs(impedance) <= Link::least_impedance;
    const Complex series = 1.0 / (tiny ? Complex(0, Link::least_impedance) : impedance);
    const Complex own = series + Complex(0, branch.b / 2);
    const Complex tap = std::polar(branch.tap, to_radians(branch.shift));
    links.push_back({i, from, to, own / std::norm(tap) + Complex(branch.g_from, branch.b_from),
                     -series / std::conj(tap), -series / tap, own + Complex(branch.g_to, branch.b_to),
                     tiny && tap == 1.0});
  }
  for (const Shunt& shunt : grid.shunts) {
    if (shunt.in_service) shunts[index.at(shunt.bus)] += Complex(shunt.g, shunt.b) / grid.base_mva;
  }
}

std::vector<Circuit::Admittance> Circuit::admittances() const {
  std::vector<Admittance> entries;
  entries.reserve(shunts.size() + 4 * links.size());
  for (std::size_t bus = 0; bus < shunts.size(); ++bus) entries.push_back({bus, bus, shunts[bus]});
  for (const Link& link : links) {
    entries.insert(entries.end(), {{link.from, link.from, link.ff},
                                   {link.from, link.to, link.ft},
                                   {link.to, link.from, link.tf},
                                   {link.to, link.to, link.tt}});
  }
  return entries;
}

std::vector<std::size_t> Circuit::groups(bool ties_only) const {
  std::vector<std::size_t> first(shunts.size());
  std::iota(first.begin(), first.end(), 0);
  const auto find = [&](std::size_t bus) {
    while (first[bus] != bus) bus = first[bus] = first[first[bus]];
    return bus;
  };
  for (const Link& link : links) {
    if (ties_only && !link.is_tie) continue;
    const std::size_t a = find(link.from);
    const std::size_t b = find(link.to);
    first[std::max(a, b)] = std::min(a, b);
  }
  for (std::size_t bus = 0; bus < first.size(); ++bus) first[bus] = find(bus);
  return first;
}

}  // namespace nnpss::plant
