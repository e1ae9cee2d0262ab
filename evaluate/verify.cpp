#include "evaluate/verify.hpp"

#include <algorithm>
#include <cmath>

#include "base/table.hpp"
#include "evaluate/detail/adversary.hpp"
#include "evaluate/detail/loop_check.hpp"
#include "evaluate/detail/plant_plan.hpp"
#include "evaluate/detail/service_check.hpp"
#include "evaluate/shaft_gain.hpp"
#include "plant/dynamics/simulate.hpp"

namespace nnpss::evaluate {
namespace {

using plant::Placements;

/// The corners of the range, and then places drawn from it: a fraction of each axis.
std::vector<double> place_in_range(const Problem& problem, std::size_t index, std::size_t corners,
                                   base::Seed seed) {
  const std::size_t axes = problem.data.plan.range.size();
  base::Random random(seed / "place" / index);
  if (index >= corners) return draw_place(problem, random);
  const bool has_every_corner = axes < 16 && corners >> axes > 0;
  if (!has_every_corner) return nearest_corner(draw_place(problem, random));
  std::vector<double> place;
  for (std::size_t axis = 0; axis < axes; ++axis) place.push_back(static_cast<double>(index >> axis & 1U));
  return place;
}

std::size_t corner_count(const Problem& problem) {
  return std::size_t{1} << std::min<std::size_t>(problem.data.plan.range.size(), 5);
}

/// An operating point with a lead-in, and with typical noise if its own sensors are perfect.
plant::Scenario in_noise(plant::Scenario point, const plant::Controller& controller, Seconds lead_in) {
  if (controller.noise.is_off()) point.settings.push_back(controller.guarded_noise().setting());
  point.settings.push_back(plant::Setting::number(plant::lead_in_key, lead_in));
  return point;
}

bool reads_only_local_signals(const Placements& stabilizers) {
  return std::ranges::none_of(stabilizers, [](const plant::Placement& placement) {
    return std::ranges::any_of(placement.program->source().inputs, plant::Probe::is_remote);
  });
}

}  // namespace

std::vector<plant::Settings> operating_points(const Problem& problem, std::size_t drawn, base::Seed seed) {
  const plant::StudyPlan& plan = problem.data.plan;
  std::vector<plant::Settings> points = plan.points;
  points.insert(points.begin(), plant::Settings{});
  if (!plan.range.empty()) {
    for (std::size_t i = 0; i < corner_count(problem) + drawn; ++i)
      points.push_back(problem.settings_at(place_in_range(problem, i, corner_count(problem), seed)));
  }
  for (const std::string& name : plan.contingencies.value_or(std::vector<std::string>{})) {
    points.push_back(problem.settings_at(std::vector<double>(plan.range.size(), 1)));
    points.back().push_back(problem.data.opening(name));
  }
  return points;
}

bool Finding::worsen(double found, Worse worse, const plant::Scenario& scenario) {
  if (!std::isfinite(found)) return false;
  if (value && (worse == Worse::lower ? found >= *value : found <= *value)) return false;
  value = found;
  where = scenario.flags();
  return true;
}

bool Verification::passed() const {
  return std::ranges::all_of(findings, &Finding::passed) && std::ranges::all_of(duties, &DutyFinding::passed);
}

bool Verification::meets_every_duty() const {
  return passed() && std::ranges::all_of(duties, &DutyFinding::met);
}

/// Each corner meets each kind of disturbance.
Verifier::Draw Verifier::in_turn(std::size_t index, Variation variation) const {
  const std::size_t kinds = problem_.data.plan.disturbances.size();
  variation.place =
      place_in_range(problem_, index / kinds, corner_count(problem_), seed_ / "runs" / (index % kinds));
  return {index, std::move(variation)};
}

Verifier::BaselineRuns::BaselineRuns(const Verifier& verifier, std::size_t count,
                                     const std::function<Draw(std::size_t)>& draw)
    : draws(base::parallel_map(count, draw)),
      trials(base::parallel_map(count,
                                [&](std::size_t i) {
                                  return Trial(verifier.problem_, verifier.problem_.draw_one(
                                                                      draws[i].index, verifier.seed_,
                                                                      "verification", draws[i].variation));
                                })),
      set(trials),
      baseline(set.metrics(verifier.baseline_)) {}

Verifier::Verifier(const Problem& problem, Placements baseline, base::Seed seed, Thoroughness care)
    : problem_(problem),
      baseline_(std::move(baseline)),
      seed_(seed / "verify"),
      adversary_iterations_(care == Thoroughness::full ? 10 : 4) {
  // A network's runs and eigenvalues cost far more, and its range has fewer axes.
  const std::size_t usual_effort =
      (care == Thoroughness::full ? 4 : 1) * (problem.data.single_machine ? 4 : 1);
  const std::size_t effort = problem.affordable_runs(4 * usual_effort) / 4;
  auto settings = operating_points(problem, 4 * effort - 3, seed_);
  const std::size_t in_range = settings.size();
  for (std::size_t i = 0, corners = corner_count(problem); i < 4 * effort; ++i) {
    const Variation variation{.place = place_in_range(problem, i % corners, corners, seed_),
                              .displaced = true};
    settings.push_back(problem.draw_one(i, seed_, "rest", variation).settings);
    // Each experiment there has a lead-in of its own.
    std::erase_if(settings.back(), [](const plant::Setting& own) { return own.key == plant::lead_in_key; });
  }
  for (auto& point : base::parallel_map(settings.size(), [&](std::size_t i) -> std::optional<Point> {
         try {
           plant::Case there = problem.data.with(settings[i]);
           if (problem.equivalent) there = detail::seen_from_plant(there, problem.generator);
           return Point{problem.with_assumed_hardware({.settings = settings[i]}), plant::System(there),
                        i >= in_range};
         } catch (const base::Error&) {
           if (i <= problem.data.plan.points.size()) throw;
           return std::nullopt;  // a corner may have no operating point
         }
       })) {
    if (point) points_.push_back(std::move(*point));
  }
  const std::size_t count = 12 * effort;
  as_drawn_.emplace(*this, count, [&](std::size_t i) { return in_turn(i, {}); });
  // Every fifth or seventh takes the kinds in turn, whatever their number.
  const std::size_t stride = problem.data.plan.disturbances.size() % 5 == 0 ? 7 : 5;
  large_.emplace(*this, count / 4 + 1,
                 [&](std::size_t i) { return in_turn(stride * i, Variation::without_noise()); });
  small_.emplace(*this, count / 4 + 1, [&](std::size_t i) {
    return in_turn(stride * i, Variation::without_noise(small_signal_size));
  });
  baseline_clearing_time_ = clearing_time(baseline_);
  // Ten scenarios at each level of noise fill one pack of lanes.
  const bool thorough = care == Thoroughness::full && problem.data.single_machine;
  service_ = std::make_shared<const detail::ServiceCheck>(problem.for_design(), thorough ? 32 : 10, seed_);
  if (problem.data.plan.has_duties())
    duties_ = std::make_shared<const DutyCheck>(problem, baseline_, seed, care);
}

Finding Verifier::check_small_signal_loop(const Placements& stabilizers, Verification& result) const {
  // Every eighth point runs for minutes first, in case a stabilizer changes slowly in noise.
  const auto lead_in_at = [&](std::size_t point) {
    return std::max(point % 8 == 0 ? detail::long_lead_in : 0, problem_.lead_in());
  };
  const auto found = base::divided_map(points_.size(), [&](std::size_t i) {
    const plant::System& system = points_[i].system;
    return detail::check_loop(system, stabilizers,
                              {.noise = system.controller.guarded_noise(), .lead_in = lead_in_at(i)},
                              points_[i].displaced ? detail::WithMargins::no : detail::WithMargins::yes);
  });

  const plant::Requirements& required = problem_.data.plan.required;
  result.findings = {{Check::damping, {}, required.damping_ratio},
                     {Check::gain_margin, {}, required.gain_margin},
                     {Check::phase_margin, {}, required.phase_margin},
                     {Check::delay_margin, {}, problem_.data.controller.sample_time}};
  Finding shaft{Check::shaft, {}, required.shaft_decay};
  const auto note = [&](const Point& point, const detail::LoopFigures& figures, const plant::Scenario& where,
                        bool in_service) {
    if (shaft.worsen(figures.shaft_decay.value_or(NAN), Worse::lower, where)) shaft.in_service = in_service;
    std::vector<double> values{figures.damping_ratio};
    if (!point.displaced)
      values.insert(values.end(), {figures.margins.gain, figures.margins.phase, figures.margins.delay});
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (result.findings[k].worsen(values[k], Worse::lower, where))
        result.findings[k].in_service = in_service;
    }
  };
  for (std::size_t i = 0; i < found.size(); ++i) {
    const Point& point = points_[i];
    if (found[i].at_rest) note(point, *found[i].at_rest, point.settings, false);
    if (!found[i].in_service) continue;
    note(point, *found[i].in_service, in_noise(point.settings, point.system.controller, lead_in_at(i)), true);
    result.note =
        found[i].at_rest
            ? "The stabilizer is nonlinear, so its damping and margins are the worse of those at rest "
              "and those measured in the running, noisy loop."
            : "The stabilizer has no derivative at rest, so its damping and margins are those "
              "measured in the running, noisy loop.";
  }
  return shaft;
}

Finding Verifier::check_noise(const Placements& stabilizers) const {
  constexpr double samples = 4000;  // for an RMS good to 1 %
  const plant::Controller& controller = problem_.data.controller;
  Finding finding{.check = Check::noise, .in_service = true};
  if (!controller.noise.is_off()) finding.most = controller.noise_limit;
  const auto in_range = static_cast<std::size_t>(std::ranges::count(points_, false, &Point::displaced));
  const std::size_t in_network = problem_.share_of_runs < 1 ? 2 : 3;
  const std::size_t count =
      std::min(in_range, problem_.data.single_machine ? corner_count(problem_) + 1 : in_network);
  const auto scenario = [&](std::size_t i) {
    plant::Scenario rest = in_noise(points_[i].settings, controller, problem_.lead_in());
    if (!problem_.data.inputs.empty()) rest.settings.push_back(plant::without_inputs());
    rest.noise_seed = i;
    return rest;
  };
  const auto levels = base::divided_map(count, [&](std::size_t i) {
    std::vector<double> energy(stabilizers.size() + 1);
    double rows = 0;
    const plant::SimulationOptions options{.until = std::clamp(samples * controller.sample_time, 5.0, 60.0),
                                           .output_step = controller.sample_time,
                                           .stabilizers = stabilizers,
                                           .stop_on_lost_synchronism = true,
                                           .seed = base::Seed(i)};
    plant::simulate(
        plant::System(problem_.data.with(scenario(i).settings)), options, [&](const plant::Snapshot& now) {
          for (std::size_t k = 0; k < now.stabilizers.size(); ++k)
            energy[k] +=
                std::pow(now.dynamics.variables.orders[now.stabilizers[k].sensors().unit()].stabilizer, 2);
          return ++rows > 0;
        });
    return std::sqrt(std::ranges::max(energy) / rows);
  });
  for (std::size_t i = 0; i < count; ++i) finding.worsen(levels[i], Worse::higher, scenario(i));
  return finding;
}

Finding Verifier::check_shaft_gain(const Placements& stabilizers) const {
  Finding finding{Check::shaft_gain};
  const Point& own_point = points_.at(0);
  for (const plant::Placement& placement : stabilizers) {
    const std::optional<double> bound = shaft_gain_bound(problem_.data, placement.generator);
    if (!bound) continue;
    finding.most = bound;
    const plant::Sensors sensors(own_point.system, placement);
    if (finding.worsen(gain_at_shaft_frequencies(*placement.program, sensors.values()), Worse::higher,
                       own_point.settings))
      finding.where =
          fmt::format("generator {}, which has a round rotor and no [shaft]", placement.generator.text());
  }
  return finding;
}

Verification Verifier::verify(const Placements& stabilizers) const {
  Verification result{.baseline_clearing_time = baseline_clearing_time_, .points = points_.size()};
  const Finding shaft = check_small_signal_loop(stabilizers, result);
  result.findings.push_back(check_noise(stabilizers));
  check_quiet_runs(stabilizers, result);
  search_for_worse(stabilizers, result);
  const auto time = stabilizers == baseline_ ? baseline_clearing_time_ : clearing_time(stabilizers);
  result.findings.push_back(
      {.check = Check::clearing_time, .value = time, .where = close_fault(time.value_or(1)).flags()});
  result.findings.push_back(service_->check(stabilizers));
  if (result.findings.back().value) result.runs += service_->run_count();
  if (duties_) check_duties(stabilizers, result);
  for (const Finding& of_shafts : {shaft, check_shaft_gain(stabilizers)}) {
    if (of_shafts.value) result.findings.push_back(of_shafts);
  }
  return result;
}

void Verifier::check_duties(const Placements& stabilizers, Verification& result) const {
  if (problem_.equivalent) {
    result.note += fmt::format(
        "{}The check in service and the adversary run on the grid's equivalent, and all others on the "
        "whole grid. The damping is that of the modes that the plant takes part in or makes worse.",
        result.note.empty() ? "" : " ");
  }
  const auto is_on_each_site = [&](const Placements& placements) {
    return std::ranges::equal(placements, problem_.sites, {}, &plant::Placement::generator);
  };
  result.findings.push_back({.check = Check::adversary});
  if (is_on_each_site(stabilizers) && is_on_each_site(baseline_) && reads_only_local_signals(stabilizers) &&
      reads_only_local_signals(baseline_)) {
    result.findings.back() = detail::search_for_worst_input(problem_.for_design(), stabilizers, baseline_,
                                                            seed_, adversary_iterations_);
    result.runs += plant::lanes::width * static_cast<std::size_t>(adversary_iterations_);
  }
  result.duties = duties_->check(stabilizers);
  result.runs += duties_->run_count();
}

}  // namespace nnpss::evaluate
