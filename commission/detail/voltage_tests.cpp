// The tests of what becomes of the voltage.
#include <algorithm>

#include "commission/detail/tests.hpp"
#include "evaluate/duty_runs.hpp"
#include "plant/case/single_machine.hpp"

namespace nnpss::commission::detail {
namespace {

/// The greatest difference that the stabilizer makes to a signal's mean over a second. The mean leaves out
/// the swings, which it is there to change.
PerUnit slow_difference(Run::Signal signal, const Run& on, const Run& off) {
  if (on.is_lost) return HUGE_VAL;
  const std::size_t rows = std::min(on.time.size(), off.time.size());
  const auto window = static_cast<std::size_t>(std::ranges::lower_bound(on.time, 1.0) - on.time.begin());
  const auto difference = [&](std::size_t k) { return (on.*signal)[k] - (off.*signal)[k]; };
  double sum = 0;
  double greatest = 0;
  for (std::size_t k = 0; k < rows; ++k) {
    sum += difference(k) - (k < window ? 0 : difference(k - window));
    greatest = std::max(greatest, std::abs(sum) / static_cast<double>(window));
  }
  return greatest;
}

study::Figure voltage_figure(const std::string& caption, const Run& on, const Run& off) {
  return {"",
          caption,
          {on_and_off("Voltage", &Run::voltage, on, off),
           on_and_off("Reactive power", &Run::reactive_power, on, off),
           on_and_off("Stabilizer's output", &Run::output, on, off)}};
}

/// Opens what joins the generator to the grid.
std::vector<plant::Event> breaker_opening(const plant::Case& data, const plant::GeneratorName& site) {
  std::vector<plant::Event> events;
  for (std::size_t i = 0; i < data.grid.branches.size(); ++i) {
    const plant::Branch& branch = data.grid.branches[i];
    const bool opens = data.single_machine
                           ? i == plant::single_machine::line
                           : branch.in_service && (branch.from == site.bus || branch.to == site.bus);
    if (opens)
      events.push_back(
          {0, plant::TripBranch{fmt::format("{}-{}-{}", branch.from, branch.to, branch.circuit)}});
  }
  return events;
}

}  // namespace

void field_noise(const Rig& rig, TestResult& result) {
  Experiment rest{rig.strong_grid.settings, {}, 20};
  if (rig.problem.data.controller.noise.is_off())
    rest.settings.push_back(plant::SensorNoise::typical().setting());
  if (!rig.model) {
    result.note = "The case's own stabilizer is simulated as a continuous device, which has no noise.";
    return;
  }
  const Experiment forcing{
      rig.strong_grid.settings, {{0, plant::VoltageOrderStep{rig.site, 0.5}}}, 2, false, true};
  const PerUnit ceiling = std::ranges::max(rig.run(forcing, Switch::off).field_voltage);
  const Run on = rig.run(rest, Switch::on);
  result.measures.push_back({"RMS of the field voltage over its ceiling",
                             on.is_lost ? HUGE_VAL : rms_about_mean(on.field_voltage) / ceiling,
                             {},
                             rig.thresholds.field_noise,
                             rig.flags(rest)});
  result.measures.push_back({"The ceiling (pu)", ceiling, {}, {}, rig.flags(forcing)});
  rest.duration = 3;
  result.figures.push_back({"",
                            "With no disturbance.",
                            {on_and_off("Field voltage", &Run::field_voltage, rig.run(rest, Switch::on),
                                        rig.run(rest, Switch::off))}});
}

void power_ramps(const Rig& rig, TestResult& result) {
  constexpr PerUnit size = 0.4;
  for (const auto& [point, sign] : {std::pair{&rig.strong_grid, -1.0}, {&rig.least_load, 1.0}}) {
    // A case with one load has no room to ramp up.
    if (sign > 0 && point->power + size > 1.05 * std::max(rig.strong_grid.power, 1.0)) continue;
    for (const double rate : {0.1, 0.02}) {
      const Experiment ramp{
          point->settings, {rig.ramp(Order::power, sign * size, size / rate)}, size / rate + 10};
      const Run on = rig.response(ramp, Switch::on);
      const Run off = rig.response(ramp, Switch::off);
      const std::string which = fmt::format("{:+g} pu/s from {}", sign * rate, point->name);
      result.measures.push_back({"Reactive power, on less off (pu), " + which,
                                 slow_difference(&Run::reactive_power, on, off),
                                 {},
                                 rig.thresholds.ramp_reactive_power,
                                 rig.flags(ramp)});
      result.measures.push_back({"Voltage, on less off (pu), " + which,
                                 slow_difference(&Run::voltage, on, off),
                                 {},
                                 rig.thresholds.ramp_voltage,
                                 rig.flags(ramp)});
      if (result.figures.empty())
        result.figures.push_back(voltage_figure("The changes in a ramp of " + which + '.', on, off));
    }
  }
}

void frequency_excursion(const Rig& rig, TestResult& result) {
  evaluate::DutyRun drawn =
      evaluate::draw_duty_run(rig.problem, evaluate::Duty::frequency_event, 0, rig.seed, "commission");
  const Experiment event{rig.own.settings, std::move(drawn.scenario.events), drawn.duration};
  const Run on = rig.response(event, Switch::on);
  const PerUnit change = std::max(std::ranges::max(on.voltage), -std::ranges::min(on.voltage));
  result.measures.push_back({"Greatest change of the voltage (pu)",
                             on.is_lost ? HUGE_VAL : change,
                             {},
                             rig.problem.data.plan.duties.frequency_event,
                             rig.flags(event)});
  const std::string events = plant::Scenario{.events = event.events}.flags();
  result.figures.push_back(
      voltage_figure("The changes after " + events + '.', on, rig.response(event, Switch::off)));
}

void load_rejection(const Rig& rig, TestResult& result) {
  const plant::Case data = rig.case_at(rig.strong_grid.settings, Switch::off);
  if (data.grid.far_grid && std::ranges::count(data.grid.far_grid->boundary, rig.site.bus) > 0) {
    result.note = "The generator shares its bus with the far grid, so it has no breaker of its own here.";
    return;
  }
  const Experiment rejection{rig.strong_grid.settings, breaker_opening(data, rig.site), 3, true, true};
  const Run on = rig.run(rejection, Switch::on);
  const Run off = rig.run(rejection, Switch::off);
  const PerUnit peak = std::ranges::max(on.voltage);
  result.measures.push_back({"Voltage, on less off (pu)",
                             slow_difference(&Run::voltage, on, off),
                             {},
                             rig.thresholds.overvoltage,
                             rig.flags(rejection)});
  result.measures.push_back({"Peak of the voltage (pu)", peak, {}, {}, rig.flags(rejection)});
  result.figures.push_back(
      {"",
       "At " + rig.strong_grid.name + '.',
       {on_and_off("Voltage", &Run::voltage, on, off), on_and_off("Speed deviation", &Run::speed, on, off),
        on_and_off("Stabilizer's output", &Run::output, on, off)}});
}

}  // namespace nnpss::commission::detail
