#pragma once

#include <fmt/core.h>

#include "base/random.hpp"
#include "infer/stabilizer.hpp"

namespace nnpss::bench {

/// Tanh layers of these sizes and a linear output, with random weights and nothing around them.
inline infer::Stabilizer bare_network(const std::vector<std::size_t>& sizes) {
  infer::Stabilizer network{0.01, {-100, 100}};
  for (std::size_t i = 0; i < sizes[0]; ++i) network.inputs.push_back(fmt::format("x{}", i));
  base::Random random{base::Seed()};
  for (std::size_t i = 1; i < sizes.size(); ++i) {
    infer::Dense layer{std::vector<float>(sizes[i - 1] * sizes[i]), std::vector<float>(sizes[i]),
                       i + 1 < sizes.size() ? infer::Activation::tanh : infer::Activation::linear};
    for (auto* values : {&layer.weights, &layer.bias}) {
      for (float& value : *values) value = static_cast<float>(random.uniform({-0.5, 0.5}));
    }
    network.nodes.push_back(
        {fmt::format("layer{}", i), i == 1 ? network.inputs : std::vector{network.nodes.back().name}, layer});
  }
  return network;
}

}  // namespace nnpss::bench
