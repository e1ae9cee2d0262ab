#include "deploy/golden.hpp"

#include <algorithm>
#include <cmath>

#include "deploy/description.hpp"
#include "infer/runner.hpp"

namespace nnpss::deploy {
namespace {

/// How far an input swings at most.
Interval swing_of(const ModelEntry& entry, const std::string& input) {
  const double rest = usual_value(entry, input);
  const double reach = input.starts_with("speed") ? 0.004 : input.ends_with("power") ? 0.1 : 0.02;
  return {rest - reach, rest + reach};
}

}  // namespace

std::vector<std::vector<float>> golden_vectors(const ModelEntry& entry) {
  constexpr int count = 128;
  constexpr int failure = 100;
  const infer::Program program(entry.stabilizer);
  infer::Runner runner(program);
  const Radians turn = std::min(to_angular(1.5) * entry.stabilizer.sample_time, 0.5);
  std::vector<std::vector<float>> rows(count);
  for (int k = 0; std::vector<float> & row : rows) {
    const double size = k == 0 ? 0 : std::min(1.0, std::pow(1e3, k / 80.0 - 1));
    for (const std::string& input : entry.stabilizer.inputs)
      row.push_back(static_cast<float>(
          swing_of(entry, input)
              .at(0.5 + size / 2 * std::sin(turn * k + 1.3 * static_cast<double>(row.size())))));
    if (k++ == failure) row[0] = NAN;
    row.push_back(runner.step(row));
  }
  return rows;
}

}  // namespace nnpss::deploy
