#include "tune/notches.hpp"

#include <algorithm>

#include "plant/analysis/torsion.hpp"
#include "plant/dynamics/probe.hpp"

namespace nnpss::tune {
namespace {

/// Tustin's rule bends the frequency axis, so the prototype is placed and widened to be right once sampled.
infer::Filter notch_at(Hertz frequency, Seconds sample_time) {
  // Wide enough for the mode's drift with the operating point, and costing a degree at the rotor's frequency.
  constexpr double damping_ratio = 0.15;
  const Radians turn = std::min(to_angular(frequency) * sample_time, 0.99 * pi);
  const RadiansPerSecond centre = 2 / sample_time * std::tan(turn / 2);
  const double width = 2 * damping_ratio * turn / std::sin(turn);
  return {{1, 0, 1 / (centre * centre)}, {1, width / centre, 1 / (centre * centre)}};
}

}  // namespace

std::vector<Hertz> notch_frequencies(const plant::System& system, const plant::GeneratorName& generator) {
  const std::size_t unit = system.find_actuator(generator);
  if (unit >= system.unit_count() || !system.generator_of(unit).shaft) return {};
  std::vector<Hertz> frequencies =
      plant::exposed_shaft_frequencies(plant::LinearPlant(system), unit, system.controller.sample_time);
  // A mode that the samples fold down among the rotor's swings needs an anti-alias filter instead.
  constexpr Hertz lowest = 5;
  std::erase_if(frequencies, [](Hertz frequency) { return frequency < lowest; });
  return frequencies;
}

infer::Stabilizer with_notches(infer::Stabilizer stabilizer, const std::vector<Hertz>& frequencies) {
  std::vector<infer::Node> front;
  for (const std::string& input : stabilizer.inputs) {
    if (plant::Probe::is_remote(input) || !plant::Probe::is_noisy(plant::Probe::kind_of(input))) continue;
    std::string last = input;
    for (std::size_t i = 0; i < frequencies.size(); ++i) {
      front.push_back({fmt::format("{}_notch{}", input, i + 1),
                       {last},
                       notch_at(frequencies[i], stabilizer.sample_time)});
      last = front.back().name;
    }
    for (infer::Node& node : stabilizer.nodes) std::ranges::replace(node.inputs, input, last);
  }
  stabilizer.nodes.insert(stabilizer.nodes.begin(), front.begin(), front.end());
  return stabilizer;
}

plant::Case with_rigid_shafts(const plant::Case& data) {
  plant::Settings settings;
  for (const plant::Generator& generator : data.grid.generators) {
    if (!generator.shaft || !generator.machine) continue;
    settings.push_back({data.key_of(generator.name(), "shaft"), "none"});
    settings.push_back(
        plant::Setting::number(data.key_of(generator.name(), "machine.h"),
                               std::get<plant::Shaft>(generator.shaft->model).total_inertia()));
  }
  return settings.empty() ? data : data.with(settings);
}

}  // namespace nnpss::tune
