#include "models/sine_shifter.hpp"

#include <cmath>

namespace nnpss::models {
namespace {

/// Rows over the value, its difference and its second difference, with no bias. For A sin(t) they
/// give A sin(t), A cos(t) and 0.
std::vector<std::vector<double>> whitening(Radians turn) {
  const double sag = 2 * std::pow(std::sin(turn / 2), 2);  // 1 - cos(turn), without the cancellation
  return {{1, 0, 0, 0}, {-sag / std::sin(turn), 1 / std::sin(turn), 0, 0}, {1, -1, 1 / (2 * sag), 0}};
}

}  // namespace

SineShifter::Features SineShifter::features(Degrees shift, const std::array<double, 3>& samples) const {
  const double change = samples[0] - samples[1];
  const double bend = change - (samples[1] - samples[2]);
  const auto rows = whitening(to_angular(frequency) * sample_time);
  const auto white = [&](std::size_t i) {
    return rows[i][0] * samples[0] + rows[i][1] * change + rows[i][2] * bend;
  };
  const double amplitude = std::hypot(white(0), white(1));
  const double divisor = std::max<double>(amplitude, infer::Quotient::least_divisor);
  return {{Scaling::of(phase.low, phase.high).scaled(shift), white(0) / divisor, white(1) / divisor,
           white(2) / divisor},
          amplitude};
}

infer::Stabilizer SineShifter::build(infer::Stabilizer blank, const Layers& network, PerUnit gain,
                                     Degrees shift, Complex response) const {
  using namespace infer;
  const double scaled_shift = Scaling::of(phase.low, phase.high).scaled(shift);
  blank.sample_time = sample_time;
  std::vector<Node>& nodes = blank.nodes;
  const std::string source = nodes.empty() ? input::speed_deviation : nodes.back().name;
  auto rows = whitening(to_angular(frequency) * sample_time);
  for (std::size_t i = 0; i < rows[0].size(); ++i) {
    const Complex unfiltered = Complex(rows[1][i], rows[0][i]) / response;
    rows[0][i] = unfiltered.imag();
    rows[1][i] = unfiltered.real();
  }
  nodes.insert(
      nodes.end(),
      {{"change", {source}, Difference{}},
       {"bend", {"change"}, Difference{}},
       {"white", {source, "change", "bend"}, affine(rows)},
       {"amplitude", {"white[0]", "white[1]"}, Norm{}},
       {"unit", {"white", "amplitude"}, Quotient{}},
       {"features", {"unit"}, affine({{0, 0, 0, scaled_shift}, {1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}})}});
  append_network(network, nodes);
  nodes.push_back({"shifted", {"network", "amplitude"}, Product{}});
  nodes.push_back({"output", {"shifted"}, affine({{gain, 0}})});
  return blank;
}

}  // namespace nnpss::models
