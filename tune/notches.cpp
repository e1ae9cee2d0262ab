#include "tune/notches.hpp"

#include <algorithm>

#include "evaluate/shaft_gain.hpp"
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

infer::Filter ramp_tracker(Seconds lag) {
  return {{1, 5 * lag},
          {1, 5 * lag, 10 * std::pow(lag, 2), 10 * std::pow(lag, 3), 5 * std::pow(lag, 4), std::pow(lag, 5)}};
}

bool has_compensated_speed(const plant::Case& data, const plant::GeneratorName& generator) {
  const auto& sensors = data.grid.generators[data.grid.find_generator(generator)].sensors;
  return sensors &&
         std::get<plant::Transducers>(sensors->model).speed == plant::SpeedSource::compensated_frequency;
}

std::optional<QuietSpeed> quiet_speed_for(const plant::Case& data, const plant::GeneratorName& generator,
                                          double gain) {
  constexpr Interval lags{0.02, 0.08};
  // A compensated frequency errs even at the rotor's own frequency, so the swing itself must come from the
  // power.
  constexpr Seconds lag_below_the_swing = 0.15;
  const bool is_compensated = has_compensated_speed(data, generator);
  const std::optional<double> bound = evaluate::shaft_gain_bound(data, generator);
  if (!is_compensated && !bound) return std::nullopt;

  const plant::System system(data);
  QuietSpeed quiet{system.equations.units[system.find_unit(generator)].rotor.device.inertia,
                   is_compensated ? lag_below_the_swing : lags.low};
  const auto passed_share = [&] {
    const Complex turn(0, to_angular(evaluate::lowest_shaft_frequency) * quiet.lag);
    return std::abs((1.0 + 5.0 * turn) / std::pow(1.0 + turn, 5));
  };
  while (quiet.lag < lags.high && gain * passed_share() > bound.value_or(HUGE_VAL)) quiet.lag += 0.005;
  return quiet;
}

// With G the ramp tracker, the speed is G w - (1 - G) P/(2 H s).
infer::Stabilizer with_quiet_speed(infer::Stabilizer stabilizer, const QuietSpeed& quiet) {
  namespace input = infer::input;
  const infer::Filter tracker = ramp_tracker(quiet.lag);
  infer::Filter from_power{{0}, tracker.denominator};
  for (std::size_t power = 2; power < tracker.denominator.size(); ++power)
    from_power.numerator.push_back(-tracker.denominator[power] / (2 * quiet.inertia));

  for (infer::Node& node : stabilizer.nodes)
    std::ranges::replace(node.inputs, std::string(input::speed_deviation), std::string("quiet_speed"));
  stabilizer.nodes.insert(stabilizer.nodes.begin(),
                          {{"slow_speed", {input::speed_deviation}, tracker},
                           {"fast_speed", {input::active_power}, from_power},
                           {"quiet_speed", {"slow_speed", "fast_speed"}, infer::Dense{{1, 1}, {0}}}});
  if (std::ranges::count(stabilizer.inputs, input::active_power) == 0)
    stabilizer.inputs.emplace_back(input::active_power);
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
