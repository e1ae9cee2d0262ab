#include "commission/detail/rig.hpp"

#include <algorithm>

#include "base/table.hpp"
#include "evaluate/verify.hpp"
#include "plant/analysis/linear_stabilizer.hpp"
#include "plant/dynamics/simulate.hpp"
#include "study/charts.hpp"

namespace nnpss::commission::detail {
namespace {

using plant::Setting;

constexpr std::array run_signals{&Run::speed,   &Run::active_power,  &Run::reactive_power,
                                 &Run::voltage, &Run::field_voltage, &Run::output};

/// The design's case with the generator's own stabilizer back in.
plant::Case with_own_device(const evaluate::Problem& problem) {
  plant::Case given = problem.data.with_own_stabilizers();
  const auto& device = given.grid.generators[given.grid.find_generator(problem.generator)].stabilizer;
  if (!device)
    base::fail(
        {given.source.file},
        "generator {} has no stabilizer of its own; name another with --generator, or give a model file",
        problem.generator.text());
  if (!problem.equivalent) return given;
  plant::Case small = problem.equivalent->data;
  small.grid.generators[small.grid.find_generator(problem.generator)].stabilizer = device;
  small.source.imported = std::make_shared<const plant::Grid>(small.grid);
  return small;
}

}  // namespace

std::span<const double> Run::tail(Signal signal, Seconds length) const {
  const auto first = std::ranges::lower_bound(time, time.back() - length) - time.begin();
  return std::span(this->*signal).subspan(static_cast<std::size_t>(first));
}

double rms_about_mean(std::span<const double> values) {
  const double mean = base::mean_of({values.begin(), values.end()});
  double sum = 0;
  for (const double value : values) sum += (value - mean) * (value - mean);
  return std::sqrt(sum / static_cast<double>(values.size()));
}

Rig::Rig(const evaluate::Problem& given, const plant::Placements& stabilizers, base::Seed given_seed)
    : problem(given.for_design()),
      thresholds(given.data.plan.acceptance),
      site(given.generator),
      seed(given_seed),
      assumed_(given.with_assumed_hardware({}).settings) {
  for (const plant::Placement& placement : stabilizers) {
    if (placement.generator == site) {
      model = placement;
    } else {
      others_.push_back(placement);
    }
  }
  with_device_ = model ? problem.data : with_own_device(given);
  choose_points();
}

void Rig::choose_points() {
  struct Candidate {
    OperatingPoint point;
    Radians angle;  ///< from the swing bus or the infinite bus, which grows as the grid weakens or the field
                    ///< falls
  };
  std::vector<Candidate> candidates;
  for (const plant::Settings& settings : evaluate::operating_points(problem, 0, seed)) {
    try {
      const plant::System system(case_at(settings, Switch::off));
      const plant::Signals<double>& rest = system.rest.signals[system.find_unit(site)];
      candidates.push_back({{"", settings, rest.active_power}, rest.angle});
    } catch (const base::Error&) {
      if (settings.empty()) throw;  // any other corner may have no operating point
    }
  }
  const auto power_of = [](const Candidate& candidate) { return candidate.point.power; };
  const auto at_power = [&](PerUnit power) {
    std::vector<Candidate> near = candidates;
    std::erase_if(near, [&](const Candidate& other) { return std::abs(other.point.power - power) > 0.02; });
    std::ranges::stable_sort(near, {}, &Candidate::angle);
    return near;
  };
  const std::vector<Candidate> loaded = at_power(power_of(std::ranges::max(candidates, {}, power_of)));
  const std::vector<Candidate> light = at_power(power_of(std::ranges::min(candidates, {}, power_of)));
  own = candidates[0].point;
  weak_grid = loaded.back().point;
  strong_grid = loaded.front().point;
  least_load = light.back().point;
  own.name = "the case's own point";
  weak_grid.name = "full load, weak grid";
  strong_grid.name = "full load, strong grid";
  least_load.name = "least load";
}

bool Rig::is_linear() const { return !model || plant::is_linear(*model->program); }

plant::Case Rig::case_at(const plant::Settings& settings, Switch state) const {
  plant::Case data = with_device_.with(settings);
  if (state == Switch::off) data.remove_stabilizer(site);
  return data;
}

plant::Placements Rig::placements(Switch state) const {
  plant::Placements all = others_;
  if (model && state == Switch::on) all.push_back(*model);
  return all;
}

plant::Settings Rig::with_gain(double factor) const {
  if (model) return {Setting::number("controller.gain", factor * with_device_.controller.gain)};
  plant::ContinuousStabilizer device =
      with_device_.grid.generators[with_device_.grid.find_generator(site)].stabilizer->model;
  // The gains that multiply a model's whole output, or each of its parallel paths.
  const std::vector<std::string_view> keys =
      std::holds_alternative<plant::Stab2a>(device)
          ? std::vector<std::string_view>{"k4"}
          : std::vector<std::string_view>{"ks", "ks1", "k_t", "k1", "k2", "kl", "ki", "kh"};
  plant::Settings settings;
  for (const plant::Field& field : plant::model_fields(device)) {
    if (std::ranges::count(keys, field.key) > 0)
      settings.push_back(Setting::number(with_device_.key_of(site, fmt::format("stabilizer.{}", field.key)),
                                         factor * *std::get<double*>(field.target)));
  }
  return settings;
}

plant::Settings Rig::settings_of(const Experiment& experiment) const {
  plant::Settings settings = experiment.settings;
  if (!with_device_.inputs.empty()) settings.push_back(plant::without_inputs());
  settings.push_back(experiment.in_noise ? Setting::number(plant::lead_in_key, problem.lead_in())
                                         : plant::SensorNoise{}.setting());
  return settings;
}

Run Rig::run(const Experiment& experiment, Switch state) const {
  const plant::System system(case_at(settings_of(experiment), state));
  const std::size_t unit = system.find_unit(site);
  const plant::SimulationOptions options{.until = experiment.duration,
                                         .output_step = model ? model->program->source().sample_time : 0.01,
                                         .events = experiment.events,
                                         .stabilizers = placements(state),
                                         .stop_on_lost_synchronism = !experiment.may_slip,
                                         .seed = seed};
  Run found;
  const auto add_row = [&](Seconds time, const plant::Signals<double>& now) {
    found.time.push_back(time);
    const std::array values{now.measured_speed(), now.active_power,  now.reactive_power,
                            now.voltage,          now.field_voltage, now.stabilizer};
    for (std::size_t i = 0; i < values.size(); ++i) (found.*run_signals.at(i)).push_back(values.at(i));
  };
  const plant::SimulationSummary summary = plant::simulate(system, options, [&](const plant::Snapshot& now) {
    add_row(now.time, now.signals()[unit]);
    return true;
  });
  // A loop can be lost in its lead-in.
  if (found.time.empty()) add_row(0, system.rest.signals[unit]);
  found.is_lost = summary.end_time < experiment.duration - options.output_step / 2;
  return found;
}

Run Rig::response(const Experiment& experiment, Switch state) const {
  Experiment undisturbed = experiment;
  undisturbed.events.clear();
  const Run rest = run(undisturbed, state);
  Run change = run(experiment, state);
  change.is_lost = change.is_lost || rest.is_lost;
  for (const Run::Signal signal : run_signals) {
    for (std::size_t k = 0; k < change.time.size(); ++k)
      (change.*signal)[k] -= (rest.*signal)[std::min(k, rest.time.size() - 1)];
  }
  return change;
}

std::string Rig::flags(const Experiment& experiment) const {
  plant::Scenario scenario{.settings = assumed_, .events = experiment.events};
  std::ranges::copy(settings_of(experiment), std::back_inserter(scenario.settings));
  return scenario.flags();
}

std::string Rig::key_of(Order order) const {
  return fmt::format("generator.{}.{}", site.text(), order == Order::voltage ? "vref" : "power");
}

plant::Event Rig::sine(Order order, PerUnit amplitude, Hertz frequency) const {
  return plant::Event::parse(fmt::format("0 sine {} {} {}", key_of(order), amplitude, frequency));
}

plant::Event Rig::ramp(Order order, PerUnit size, Seconds duration) const {
  return plant::Event::parse(fmt::format("0 ramp {} {} {}", key_of(order), size, duration));
}

plant::Event Rig::wander(Order order, PerUnit rms, Seconds correlation_time) const {
  return plant::Event::parse(fmt::format("0 wander {} {} {}", key_of(order), rms, correlation_time));
}

bool Rig::has_governor() const {
  const plant::Grid& grid = problem.data.grid;
  return grid.generators[grid.find_generator(site)].governor.has_value();
}

plant::Settings Rig::without_governor(plant::Settings settings) const {
  if (has_governor()) settings.push_back({problem.data.key_of(site, "governor"), "none"});
  return settings;
}

study::Chart on_and_off(const std::string& title, Run::Signal signal, const Run& on, const Run& off) {
  const Seconds until = std::max({on.time.back(), off.time.back(), 1.0});
  study::Chart chart{title,
                     {"Time (s)", Interval{0, until}},
                     {"pu"},
                     {study::thinned("off", off.time, off.*signal, until),
                      study::thinned("on", on.time, on.*signal, until)}};
  // A run that slips would leave the other one a flat line.
  const auto [low, high] = std::ranges::minmax(on.*signal);
  if (off.is_lost && !on.is_lost && high > low)
    chart.y.range = Interval{low - (high - low), high + (high - low)};
  return chart;
}

}  // namespace nnpss::commission::detail
