#include "tune/quiet_speed.hpp"

#include <algorithm>

#include "evaluate/shaft_gain.hpp"

namespace nnpss::tune {
namespace {

bool has_compensated_speed(const plant::Case& data, const plant::GeneratorName& generator) {
  const auto& sensors = data.grid.generators[data.grid.find_generator(generator)].sensors;
  return sensors &&
         std::get<plant::Transducers>(sensors->model).speed == plant::SpeedSource::compensated_frequency;
}

}  // namespace

infer::Filter ramp_tracker(Seconds lag) {
  return {{1, 5 * lag},
          {1, 5 * lag, 10 * std::pow(lag, 2), 10 * std::pow(lag, 3), 5 * std::pow(lag, 4), std::pow(lag, 5)}};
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

}  // namespace nnpss::tune
