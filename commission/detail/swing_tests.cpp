// The tests of how swings die.
#include <algorithm>

#include "base/table.hpp"
#include "commission/detail/tests.hpp"
#include "evaluate/detail/service_check.hpp"

namespace nnpss::commission::detail {
namespace {

/// When the active power last lies more than a tenth of its peak from where it ends. The band is no narrower
/// than what noise alone moves it by.
Seconds settling_of(const Rig& rig, const Experiment& experiment, const Run& change) {
  if (change.is_lost) return HUGE_VAL;
  const Run rest = rig.run({experiment.settings, {}, experiment.duration}, Switch::on);
  const auto last = change.tail(&Run::active_power, 1);
  const PerUnit at_end = base::mean_of({last.begin(), last.end()});
  const auto distance = [&](PerUnit power) { return std::abs(power - at_end); };
  const PerUnit peak = distance(std::ranges::max(change.active_power, {}, distance));
  // An unstable loop moves far in noise too, and must not widen its own band.
  const PerUnit band = std::clamp(4 * rms_about_mean(rest.active_power), 0.1 * peak, 0.3 * peak);
  Seconds settling = 0;
  for (std::size_t k = 0; k < change.time.size(); ++k) {
    if (distance(change.active_power[k]) > band) settling = change.time[k];
  }
  return settling > experiment.duration - 1 ? HUGE_VAL : settling;
}

study::Figure swing_figure(const std::string& caption, const Run& on, const Run& off) {
  return {
      "",
      caption,
      {on_and_off("Active power", &Run::active_power, on, off), on_and_off("Voltage", &Run::voltage, on, off),
       on_and_off("Stabilizer's output", &Run::output, on, off)}};
}

/// The nearest bus beyond the generator's transformer, or its own if it has none.
plant::BusNumber high_voltage_bus(const plant::Grid& grid, const plant::GeneratorName& site) {
  std::vector<plant::BusNumber> neighbours;
  for (const plant::Branch& branch : grid.branches) {
    if (branch.in_service && (branch.from == site.bus || branch.to == site.bus))
      neighbours.push_back(branch.from + branch.to - site.bus);
  }
  const bool has_transformer =
      neighbours.size() == 1 && grid.buses[grid.find_bus(neighbours[0])].kind != plant::BusKind::infinite;
  return has_transformer ? neighbours[0] : site.bus;
}

void step_into_limiter(const Rig& rig, const std::string& slot, const std::string& title, double sign,
                       Seconds duration, TestResult& result) {
  // The smallest step counts that the limiter takes a clear part of.
  for (const PerUnit size : {0.02, 0.05, 0.1, 0.15, 0.2, 0.3}) {
    const Experiment step{
        rig.own.settings, {{0, plant::VoltageOrderStep{rig.site, sign * size}}}, duration, false};
    Experiment unlimited = step;
    unlimited.settings.push_back({rig.problem.data.key_of(rig.site, slot), "none"});
    const Run on = rig.run(step, Switch::on);
    const Run free = rig.run(unlimited, Switch::on);
    if (!on.is_lost && !free.is_lost && std::abs(on.voltage.back() - free.voltage.back()) < 0.005) continue;
    const auto late = on.tail(&Run::active_power, 5);
    result.measures.push_back({fmt::format("Swing of the active power that lasts in the {} (pu)", title),
                               on.is_lost ? HUGE_VAL : std::ranges::max(late) - std::ranges::min(late),
                               {},
                               rig.thresholds.lasting_swing,
                               rig.flags(step)});
    const Run off = rig.run(step, Switch::off);
    result.figures.push_back(
        {"",
         fmt::format("A step of {:+g} % into the {}, without noise.", 100 * sign * size, title),
         {on_and_off("Active power", &Run::active_power, on, off),
          on_and_off("Reactive power", &Run::reactive_power, on, off),
          on_and_off("Field voltage", &Run::field_voltage, on, off)}});
    return;
  }
  result.note += fmt::format("No step of up to 30 % reaches the {}. ", title);
}

}  // namespace

void voltage_steps(const Rig& rig, TestResult& result) {
  for (const OperatingPoint* point : {&rig.weak_grid, &rig.strong_grid}) {
    for (const int percent : {1, 2, 5}) {
      const Experiment step{point->settings, rig.problem.voltage_order(rig.site, percent / 100.0),
                            std::max(10.0, 2 * rig.thresholds.step_settling)};
      const Run on = rig.response(step, Switch::on);
      result.measures.push_back(
          {fmt::format("Settling of the active power (s), {} %, {}", percent, point->name),
           settling_of(rig, step, on),
           {},
           rig.thresholds.step_settling,
           rig.flags(step)});
      if (percent == 2)
        result.figures.push_back(swing_figure("The changes after a step of 2 % at " + point->name + '.', on,
                                              rig.response(step, Switch::off)));
    }
  }
}

void injected_noise(const Rig& rig, TestResult& result) {
  for (const OperatingPoint* point : {&rig.weak_grid, &rig.own, &rig.strong_grid, &rig.least_load}) {
    // White up to 3 Hz.
    const Experiment noise{point->settings, {rig.wander(Order::voltage, 0.005, 0.05)}, 60};
    const Run on = rig.run(noise, Switch::on);
    const Run off = rig.run(noise, Switch::off);
    // A plant that slips without a stabilizer gives nothing to compare with.
    if (off.is_lost && !on.is_lost && point != &rig.least_load) continue;
    const double without = off.is_lost ? HUGE_VAL : rms_about_mean(off.active_power);
    result.measures.push_back({"RMS of the active power, on over off, " + point->name,
                               on.is_lost ? HUGE_VAL : rms_about_mean(on.active_power) / without,
                               {},
                               rig.thresholds.noise_response,
                               rig.flags(noise)});
    result.figures.push_back({"",
                              "Noise of 0.5 % RMS on the voltage order, at " + point->name + '.',
                              {on_and_off("Active power", &Run::active_power, on, off)}});
    return;
  }
}

void time_in_service(const Rig& rig, TestResult& result) {
  if (rig.is_linear()) {
    result.note = "The stabilizer is a linear filter, which time cannot change.";
    return;
  }
  const evaluate::Finding found =
      evaluate::detail::ServiceCheck(rig.problem, 32, rig.seed).check(rig.placements(Switch::on));
  result.measures.push_back({"ITAE after two minutes over that after a reset",
                             found.value.value_or(HUGE_VAL),
                             {},
                             found.most,
                             found.where});
  Experiment step{rig.own.settings, rig.problem.voltage_order(rig.site, 0.02), 5};
  const Run in_service = rig.response(step, Switch::on);
  step.in_noise = false;
  study::Chart chart = on_and_off("Change of the active power", &Run::active_power, in_service,
                                  rig.response(step, Switch::on));
  chart.series[0].name = "after a reset";
  chart.series[1].name = "in service";
  result.figures.push_back({"", "One example: a step of 2 % at the case's own point.", {chart}});
}

void fault(const Rig& rig, TestResult& result) {
  const plant::Fault bolted{high_voltage_bus(rig.problem.data.grid, rig.site), 0.1};
  for (const OperatingPoint* point : {&rig.weak_grid, &rig.own}) {
    const Experiment experiment{point->settings, {{0, bolted}}, 2 * rig.thresholds.swing_settling};
    const Run on = rig.response(experiment, Switch::on);
    const Run off = rig.response(experiment, Switch::off);
    // Without a stabilizer a swing may also grow until it slips, and that is no excuse.
    constexpr Seconds first_swing = 2;
    if (on.is_lost && off.is_lost && off.time.back() < first_swing) {
      result.note +=
          fmt::format("At {} the unit slips in its first swing without a stabilizer too. ", point->name);
      continue;
    }
    result.measures.push_back({"Settling of the active power (s), " + point->name,
                               settling_of(rig, experiment, on),
                               {},
                               rig.thresholds.swing_settling,
                               rig.flags(experiment)});
    if (result.figures.empty())
      result.figures.push_back(swing_figure("The changes at " + point->name + '.', on, off));
  }
}

void load_drop(const Rig& rig, TestResult& result) {
  const plant::Settings settings = rig.without_governor(rig.weak_grid.settings);
  if (rig.has_governor()) result.note = "The governor is left out, since it would turn the drop into a ramp.";
  const Experiment drop{
      settings, {{0, plant::PowerOrderStep{rig.site, -0.4}}}, 2 * rig.thresholds.swing_settling};
  const Run on = rig.response(drop, Switch::on);
  const Run off = rig.response(drop, Switch::off);
  result.measures.push_back({"Settling of the active power (s), " + rig.weak_grid.name,
                             settling_of(rig, drop, on),
                             {},
                             rig.thresholds.swing_settling,
                             rig.flags(drop)});
  result.figures.push_back({"",
                            "The changes at " + rig.weak_grid.name + '.',
                            {on_and_off("Active power", &Run::active_power, on, off),
                             on_and_off("Reactive power", &Run::reactive_power, on, off)}});
}

void limiters(const Rig& rig, TestResult& result) {
  const plant::Grid& grid = rig.problem.data.grid;
  const plant::Generator& generator = grid.generators[grid.find_generator(rig.site)];
  constexpr Seconds watched = 30;
  if (generator.under_limiter)
    step_into_limiter(rig, "under_limiter", "under-excitation limiter", -1, watched, result);
  if (generator.over_limiter) {
    const Seconds delay = std::visit(
        [](const auto& limiter) {
          if constexpr (requires { limiter.times; }) return limiter.times[0];
          return 0.0;
        },
        generator.over_limiter->model);
    step_into_limiter(rig, "over_limiter", "over-excitation limiter", 1, delay + watched, result);
  }
  if (!generator.under_limiter && !generator.over_limiter)
    result.note = "The case gives the generator no limiter.";
}

}  // namespace nnpss::commission::detail
