#pragma once

#include <fmt/core.h>

#include "infer/stabilizer.hpp"

namespace nnpss::models {

using Layers = std::vector<infer::Dense>;

/// Appends a network that reads the last node. Its own last node is called "network".
inline void append_network(const Layers& layers, std::vector<infer::Node>& nodes) {
  for (std::size_t i = 0; i < layers.size(); ++i) {
    nodes.push_back({i + 1 == layers.size() ? "network" : fmt::format("hidden{}", i + 1),
                     {nodes.back().name},
                     layers[i]});
  }
}

/// A linear layer from its rows, each of which ends with its bias.
inline infer::Dense affine(const std::vector<std::vector<double>>& rows) {
  infer::Dense dense;
  for (std::size_t input = 0; input + 1 < rows[0].size(); ++input) {
    for (const auto& row : rows) dense.weights.push_back(static_cast<float>(row[input]));
  }
  for (const auto& row : rows) dense.bias.push_back(static_cast<float>(row.back()));
  return dense;
}

/// Maps an interval to [-1, 1], where a tanh network learns best.
struct Scaling {
  double centre = 0;
  double reach = 1;

  static Scaling of(double low, double high) { return {(low + high) / 2, high > low ? (high - low) / 2 : 1}; }
  double scaled(double value) const { return (value - centre) / reach; }
  double restored(double value) const { return centre + reach * value; }
};

}  // namespace nnpss::models
