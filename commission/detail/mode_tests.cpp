// The tests of the eigenvalues.
#include <algorithm>

#include "commission/detail/loop.hpp"
#include "commission/detail/tests.hpp"
#include "evaluate/shaft_gain.hpp"
#include "plant/analysis/response.hpp"
#include "plant/analysis/torsion.hpp"

namespace nnpss::commission::detail {
namespace {

/// Of the eigenvalues that oscillate, up to where an exciter's own do.
study::Series poles_of(const std::string& name, const std::vector<Complex>& eigenvalues,
                       study::Series::Style style) {
  study::Series series{name, {}, {}, style};
  for (const Complex s : eigenvalues) {
    if (s.imag() < 0.1 || to_hertz(s.imag()) > 12 || s.real() < -25) continue;
    series.x.push_back(s.real());
    series.y.push_back(to_hertz(s.imag()));
  }
  return series;
}

study::Chart pole_chart(const std::string& title, std::vector<study::Series> series) {
  return {title, {"Real part (1/s)"}, {"Frequency (Hz)"}, std::move(series)};
}

study::Chart root_locus(const Loop& loop, double most_gain) {
  constexpr int steps = 40;
  std::vector<Complex> between;
  for (int step = 1; step < steps; ++step)
    std::ranges::copy(loop.closed(most_gain * std::pow(step / double{steps}, 2)).eigenvalues(),
                      std::back_inserter(between));
  using enum study::Series::Style;
  return pole_chart("Root locus",
                    {poles_of("locus", between, dots), poles_of("off", loop.closed(0).eigenvalues(), crosses),
                     poles_of("on", loop.closed().eigenvalues(), crosses),
                     poles_of("raised gain", loop.closed(most_gain).eigenvalues(), crosses)});
}

/// The case with the generator as two of half its size, each behind its own transformer if it has one. Gives
/// the second one's name.
plant::GeneratorName split_in_two(plant::Case& data, const plant::GeneratorName& site) {
  plant::Grid& grid = data.grid;
  plant::Generator& first = grid.generators[grid.find_generator(site)];
  for (double* share : {&first.rating, &first.p, &first.q, &first.q_min, &first.q_max}) *share /= 2;
  for (std::optional<double>* share : {&first.fixed_q, &first.scheduled_p}) {
    if (*share) **share /= 2;
  }
  plant::Generator second = first;
  second.id = "twin";
  const auto joins_it = [&](const plant::Branch& branch) {
    return branch.from == site.bus || branch.to == site.bus;
  };
  const auto transformer = std::ranges::find_if(grid.branches, joins_it);
  const plant::Bus terminals = grid.buses[grid.find_bus(site.bus)];
  const bool has_own_transformer =
      std::ranges::count_if(grid.branches, joins_it) == 1 && terminals.kind == plant::BusKind::ordinary &&
      std::ranges::count(grid.generators, site.bus, &plant::Generator::bus) == 1 &&
      std::ranges::count(grid.loads, site.bus, &plant::Load::bus) == 0 &&
      grid.buses[grid.find_bus(transformer->from + transformer->to - site.bus)].kind !=
          plant::BusKind::infinite;
  if (has_own_transformer) {
    second.bus = std::ranges::max(grid.buses, {}, &plant::Bus::number).number + 1;
    grid.buses.push_back(terminals);
    grid.buses.back().number = second.bus;
    transformer->r *= 2;
    transformer->x *= 2;
    plant::Branch other = *transformer;
    (other.from == site.bus ? other.from : other.to) = second.bus;
    if (second.regulated_bus == site.bus) second.regulated_bus = second.bus;
    grid.branches.push_back(other);
  }
  grid.generators.push_back(second);
  return second.name();
}

void judge_shaft(const Rig& rig, TestResult& result) {
  for (const OperatingPoint* point : {&rig.weak_grid, &rig.strong_grid, &rig.least_load}) {
    const Loop loop(rig, point->settings);
    const plant::ClosedLoop closed = loop.closed();
    const std::vector<Complex> eigenvalues = closed.eigenvalues();
    result.measures.push_back(
        {"Least share of its own decay that a mode keeps, " + point->name,
         plant::kept_shaft_decay(loop.plant(), eigenvalues, closed.sample_time).value_or(1),
         rig.problem.data.plan.required.shaft_decay,
         {},
         rig.flags({point->settings})});
    if (point != &rig.strong_grid) continue;
    study::Series off{"off", {}, {}, study::Series::Style::crosses};
    study::Series on{"on", {}, {}, study::Series::Style::dots};
    for (const Complex mode : loop.plant().torsional_modes) {
      off.x.push_back(to_hertz(mode.imag()));
      off.y.push_back(-mode.real());
      on.y.push_back(-plant::moved_mode(mode, eigenvalues, closed.sample_time).real());
    }
    on.x = off.x;
    result.figures.push_back({"",
                              "At " + point->name + ". A mode below 0 grows.",
                              {{"Decay of the shaft's modes", {"Frequency (Hz)"}, {"1/s"}, {off, on}}}});
  }
}

void judge_gain_at_shaft_frequencies(const Rig& rig, TestResult& result) {
  constexpr Hertz lowest = evaluate::lowest_shaft_frequency;
  const Loop loop(rig, rig.strong_grid.settings);
  const Interval band{1, std::max(rig.model ? 0.5 / rig.model->program->source().sample_time : 50, lowest)};
  study::Series gains{"on", plant::log_spaced(band, 60)};
  double highest = std::abs(loop.response_to_speed(lowest));
  for (const Hertz frequency : gains.x) {
    gains.y.push_back(std::abs(loop.response_to_speed(frequency)));
    if (frequency > lowest) highest = std::max(highest, gains.y.back());
  }
  const double most = rig.thresholds.gain_at_shaft_frequencies;
  result.measures.push_back(
      {"Gain from the speed above 8 Hz", highest, {}, most, rig.flags({rig.strong_grid.settings})});
  result.figures.push_back(
      {"",
       "",
       {{"Gain from the speed",
         {"Frequency (Hz)", band, true},
         {.label = "pu/pu", .logarithmic = true},
         {gains, {"band", {lowest, band.high}, {most, most}, study::Series::Style::dashed}}}}});
  result.note =
      "The machine has a round rotor and no shaft data, so the gain is bounded wherever a mode may lie. With "
      "the table [shaft], the modes themselves are judged.";
}

}  // namespace

void raised_gain(const Rig& rig, TestResult& result) {
  const double factor = rig.thresholds.gain_factor;
  for (const OperatingPoint* point : {&rig.strong_grid, &rig.weak_grid}) {
    Experiment step{point->settings, rig.problem.voltage_order(rig.site, 0.02), 15, false};
    std::ranges::copy(rig.with_gain(factor), std::back_inserter(step.settings));
    const Loop loop(rig, point->settings);
    result.measures.push_back(
        {fmt::format("Least damping ratio at {:g} times the gain, {}", factor, point->name),
         loop.least_damping(factor),
         0,
         {},
         rig.flags({step.settings})});
    const Run on = rig.run(step, Switch::on);
    const auto late = on.tail(&Run::active_power, 3);
    result.measures.push_back({"Swing of the active power 12 s after a step of 2 % (pu), " + point->name,
                               on.is_lost ? HUGE_VAL : std::ranges::max(late) - std::ranges::min(late),
                               {},
                               rig.thresholds.lasting_swing,
                               rig.flags(step)});
    result.figures.push_back(
        {"",
         fmt::format("At {}. The step is at the raised gain, without noise.", point->name),
         {root_locus(loop, factor),
          on_and_off("Active power", &Run::active_power, on, rig.run(step, Switch::off))}});
  }
}

void shaft_modes(const Rig& rig, TestResult& result) {
  const plant::Grid& grid = rig.problem.data.grid;
  const plant::Generator& generator = grid.generators[grid.find_generator(rig.site)];
  if (generator.shaft) return judge_shaft(rig, result);
  if (evaluate::has_unknown_shaft(generator)) return judge_gain_at_shaft_frequencies(rig, result);
  result.note =
      "The case has no shaft data, and the machine has no round rotor, which would suggest a steam or gas "
      "turbine's long shaft.";
}

void like_units(const Rig& rig, TestResult& result) {
  const Loop single(rig, rig.strong_grid.settings);
  const auto modes_of_pair = [&](Switch state) {
    plant::Case data = rig.case_at(rig.strong_grid.settings, state);
    const plant::GeneratorName twin = split_in_two(data, rig.site);
    const plant::System system(data);
    const plant::LinearPlant linear(system);
    plant::LinearStabilizers models = single.models();
    if (rig.model) {
      models.models.back().c *= state == Switch::on ? 1 : 0;
      models.models.back().d *= state == Switch::on ? 1 : 0;
      models.models.push_back(models.models.back());
      models.sensors.emplace_back(system, plant::Placement{twin, rig.model->program});
    }
    const plant::ClosedLoop loop = plant::close_loop(linear, models);
    std::vector<Complex> opposed = loop.eigenvalues();
    // What is left is the pair's own, once the modes in which it moves as one machine are taken out.
    for (const Complex common : single.closed(state == Switch::on ? 1 : 0).eigenvalues()) {
      if (!opposed.empty())
        opposed.erase(std::ranges::min_element(opposed, {}, [&](Complex s) { return std::abs(s - common); }));
    }
    constexpr Hertz fastest_swing = 8;
    std::erase_if(opposed,
                  [](Complex s) { return s.real() < 0 && to_hertz(std::abs(s.imag())) > fastest_swing; });
    return opposed;
  };
  const std::vector<Complex> on = modes_of_pair(Switch::on);
  double least = 1;
  for (const Complex s : on) least = std::min(least, plant::damping_ratio(s));
  result.measures.push_back({"Least damping ratio of the modes between the two, " + rig.strong_grid.name,
                             least,
                             rig.problem.data.plan.required.damping_ratio,
                             {},
                             rig.flags({rig.strong_grid.settings})});
  using enum study::Series::Style;
  result.figures.push_back(
      {"",
       "The unit is split into two of half its size, each with the stabilizer.",
       {pole_chart("Modes between the two",
                   {poles_of("off", modes_of_pair(Switch::off), crosses), poles_of("on", on, crosses)})}});
}

void pumping(const Rig& rig, TestResult& result) {
  if (rig.least_load.power >= 0) {
    result.note = "The case's range has no negative power.";
    return;
  }
  const Loop loop(rig, rig.least_load.settings);
  result.measures.push_back({"Least damping ratio at the most negative power",
                             loop.least_damping(),
                             rig.problem.data.plan.required.damping_ratio,
                             {},
                             rig.flags({rig.least_load.settings})});
  result.figures.push_back(
      {"", "At the most negative power.", {root_locus(loop, rig.thresholds.gain_factor)}});
}

}  // namespace nnpss::commission::detail
