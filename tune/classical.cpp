#include "tune/classical.hpp"

#include <algorithm>
#include <cmath>

#include "plant/analysis/reduction.hpp"
#include "plant/analysis/response.hpp"
#include "plant/analysis/siting.hpp"

namespace nnpss::tune {
namespace {

/// gain, washout, and the same lead and lag as often as the structure lists them.
std::vector<double> lead_lag_parameters(const plant::Recipe& recipe, double gain, Seconds lead, Seconds lag) {
  std::vector<double> values{gain, recipe.washout.high};
  for (int stage = 0; stage < (recipe.separate_stages ? recipe.stages : 1); ++stage)
    values.insert(values.end(), {lead, lag});
  return values;
}

/// From the actuator's voltage order to the recipe's signal, on the full or the reduced model.
Complex open_loop(const plant::LinearPlant& plant, std::size_t actuator, const plant::Recipe& recipe,
                  Complex s) {
  const auto [signal, sign] = signal_of(recipe);
  const plant::Probe probe = plant::Probe::parse(*plant.system, signal, actuator);
  const plant::Index input = plant::LinearPlant::input(actuator, plant::PlantInput::stabilizer);
  plant::LinearPlant observed = plant;
  observed.c = plant.row_of(probe);
  observed.d = plant::Matrix::Zero(1, plant.b.cols());
  if (recipe.reduced_states.empty()) return sign * observed.transfer(input, 0, s);
  const auto names = base::words(recipe.reduced_states);
  return sign *
         plant::davison(observed, {names.begin(), names.end()}, recipe.reduced_modes).transfer(input, 0, s);
}

/// The phase that the stabilizer must have at the mode to add pure damping.
Radians wanted_lead(const plant::LinearPlant& plant, std::size_t actuator, const plant::Recipe& recipe,
                    Complex mode) {
  if (actuator < plant.system->unit_count() && recipe.signal.empty()) {
    const auto frequencies = plant::log_spaced({0.01, to_hertz(mode.imag())}, 12);
    return -to_radians(
        plant::unwrapped_phase(plant::excitation_response(plant, actuator, frequencies)).back());
  }
  // For any other signal: the phase that turns the mode's residue to the left.
  const Complex beside = mode + 1e-6;
  return std::arg(-1.0 / (open_loop(plant, actuator, recipe, beside) * (beside - mode)));
}

}  // namespace

std::pair<Seconds, Seconds> lead_stage(Radians phase, RadiansPerSecond centre) {
  const double root = std::sqrt((1 - std::sin(phase)) / (1 + std::sin(phase)));
  return {1 / (centre * root), root / centre};
}

std::vector<double> compensate_phase(const plant::LinearPlant& plant, std::size_t actuator,
                                     const plant::Recipe& recipe) {
  const Complex mode = plant::own_mode(plant, actuator);
  const Radians lead = wanted_lead(plant, actuator, recipe, mode) - to_radians(recipe.undercompensation);
  if (std::abs(lead) / recipe.stages >= to_radians(85)) {
    base::fail("{} needs {:.0f} degrees of lead, which {} stages cannot give; raise --stages",
               plant.system->name_of(actuator).text(), to_degrees(lead), recipe.stages);
  }
  const auto [lead_time, lag_time] = lead_stage(lead / recipe.stages, mode.imag());
  return lead_lag_parameters(recipe, 1, lead_time, lag_time);
}

double critical_gain(const plant::LinearPlant& plant, const infer::Stabilizer& stabilizer,
                     std::size_t actuator) {
  const plant::LinearStabilizers linear(
      plant, {{plant.system->name_of(actuator), std::make_shared<const infer::Program>(stabilizer)}});
  // Other machines' modes may be unstable throughout, so it is a rise in their count that ends the search.
  const auto unstable_at = [&](double gain) {
    return std::ranges::count_if(plant::close_loop(plant, linear, {.gain = gain}).eigenvalues(),
                                 [](Complex s) { return plant::damping_ratio(s) < 0; });
  };
  constexpr double largest = 1000;
  Interval gain{0, 0.01};
  auto fewest = unstable_at(0);
  for (auto count = unstable_at(gain.high); count <= fewest; count = unstable_at(gain.high)) {
    if (gain.high > largest) return largest;
    fewest = count;
    gain = {gain.high, 1.5 * gain.high};
  }
  while (gain.width() > 1e-5 * gain.high && gain.high > 1e-6)
    (unstable_at(gain.at(0.5)) > fewest ? gain.high : gain.low) = gain.at(0.5);
  return gain.low;
}

std::vector<double> place_pole(const plant::LinearPlant& plant, std::size_t actuator,
                               const plant::Recipe& recipe) {
  const Complex s = recipe.target.empty() ? plant::own_mode(plant, actuator).imag() * Complex(-0.25, 1.05)
                                          : Complex(recipe.target[0], recipe.target[1]);
  const Seconds washout = recipe.washout.high;
  const Complex needed = (1.0 + s * washout) / (s * washout * open_loop(plant, actuator, recipe, s));
  if (!std::isfinite(std::abs(needed)))
    base::fail("{} has no effect on its signal at the target; choose another signal",
               plant.system->name_of(actuator).text());
  if (recipe.structure != plant::Form::lead_lag) {
    const Complex rest = needed - recipe.ki.low / s;
    const double kd = rest.imag() / s.imag();
    return {rest.real() - kd * s.real(), recipe.ki.low, kd, washout};
  }
  const auto stage = [&](Seconds lead) {
    return (1.0 + s * lead) / (1.0 + s / (s.imag() * s.imag() * lead));
  };
  const Radians share = std::arg(needed) / recipe.stages;
  if (std::abs(share) > to_radians(75)) {
    base::fail(
        "the target needs {:.0f} degrees of lead, too much for {} stages; raise --stages, or change the "
        "target or the signal's sign",
        to_degrees(std::arg(needed)), recipe.stages);
  }
  Interval lead{0.01 / s.imag(), 100 / s.imag()};
  for (int halving = 0; halving < 80; ++halving)
    (std::arg(stage(lead.at(0.5))) < share ? lead.low : lead.high) = lead.at(0.5);
  return lead_lag_parameters(recipe, std::abs(needed / std::pow(stage(lead.low), recipe.stages)), lead.low,
                             1 / (s.imag() * s.imag() * lead.low));
}

}  // namespace nnpss::tune
