#pragma once

#include <algorithm>

#include "plant/case/case.hpp"

namespace nnpss::tests {

/// Copies of a grid in a chain, each with its bus numbers raised by a round number. A line of this reactance
/// joins each of `tied` to its likeness in the next copy, and carries nothing at rest. With none, each copy
/// is an island.
inline plant::Grid joined_copies(const plant::Grid& one, int count, const std::vector<int>& tied,
                                 PerUnit reactance) {
  int stride = 10;
  while (stride <= std::ranges::max(one.buses, {}, &plant::Bus::number).number) stride *= 10;
  plant::Grid all = one;
  for (int copy = 1; copy < count; ++copy) {
    const auto shift = [&](int& bus) { bus += bus == 0 ? 0 : copy * stride; };
    const auto append = [&](auto parts, const auto& renumber) {
      for (auto part : one.*parts) renumber((all.*parts).emplace_back(std::move(part)));
    };
    append(&plant::Grid::buses, [&](plant::Bus& bus) {
      shift(bus.number);
      if (bus.kind == plant::BusKind::swing && !tied.empty()) bus.kind = plant::Bus().kind;
    });
    append(&plant::Grid::branches, [&](plant::Branch& branch) { shift(branch.from), shift(branch.to); });
    append(&plant::Grid::loads, [&](plant::Load& load) { shift(load.bus); });
    append(&plant::Grid::shunts, [&](plant::Shunt& shunt) { shift(shunt.bus), shift(shunt.regulated_bus); });
    append(&plant::Grid::generators, [&](plant::Generator& generator) {
      shift(generator.bus), shift(generator.regulated_bus);
      if (!generator.stabilizer) return;
      std::visit(
          [&](auto& model) {
            for (auto& input : model.inputs) shift(input.bus);
          },
          generator.stabilizer->model);
    });
    for (const int bus : tied)
      all.branches.push_back({.from = bus + (copy - 1) * stride,
                              .to = bus + copy * stride,
                              .r = reactance / 20,
                              .x = reactance});
  }
  return all;
}

}  // namespace nnpss::tests
