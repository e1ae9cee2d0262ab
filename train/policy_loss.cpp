#include "train/policy_loss.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "evaluate/trial.hpp"

namespace nnpss::train {
namespace {

using evaluate::criteria;
using evaluate::Duty;
using evaluate::Score;
using evaluate::Track;
using evaluate::Variation;
using plant::lanes::Scores;
using plant::lanes::width;

/// The duty of each column. The first kind of each list takes the columns that are left.
std::vector<Duty> columns_of(const evaluate::Problem& problem, PolicyLoss::Runs runs) {
  using enum Duty;
  using Shares = std::vector<std::pair<Duty, std::size_t>>;
  const bool usual = runs == PolicyLoss::Runs::usual;
  // With several sites, a run measures the voltage at only one, so the ambient duty needs more runs.
  const bool several = problem.sites.size() > 1;
  const Shares shares = usual ? Shares{{small_swings, 3},
                                       {swings_in_ambient, several ? 2 : 4},
                                       {swings_in_ramp, several ? 3 : 2},
                                       {inter_area, several ? 3 : 4},
                                       {triple_gain, several ? 2 : 1},
                                       {gain_margin, 2},
                                       {one_out_of_service, 2},
                                       {ambient, several ? 5 : 0}}
                              : Shares{{ambient, 12}, {frequency_event, 6}, {load_ramp, 5}};
  std::vector<Duty> columns;
  for (const auto& [duty, count] : shares) {
    // Even a paper's case needs a stabilizer that heeds small swings, and has a margin.
    if (applies(duty, problem) || duty == small_swings || duty == gain_margin)
      columns.insert(columns.end(), count, duty);
  }
  columns.insert(columns.begin(), width - columns.size(), usual ? swings : lasting_swing);
  return columns;
}

Variation draw_variation(const evaluate::Problem& problem, Duty duty, base::Random random) {
  Variation variation{.lead_in = problem.training_lead_in()};
  const bool favours_edges = random.uniform() < 0.5;
  const std::vector<double> toward_edges = evaluate::draw_toward_edges(problem, random);
  switch (duty) {
    case Duty::swings:
      // With perfect sensors, only these teach it to be quiet.
      if (problem.data.controller.noise.is_off() && random.uniform() < 0.3)
        variation.noise = plant::SensorNoise::typical();
      break;
    case Duty::small_swings:
      // Every swing ends as a small signal, at a point of rest that may lie outside the range.
      variation.size = random.log_uniform({0.005, 0.08});
      variation.displaced = random.uniform() < (problem.sites.size() > 1 ? 0.6 : 0.35);
      if (variation.displaced && favours_edges) variation.place = toward_edges;
      break;
    case Duty::lasting_swing:
      variation.size = random.uniform() < 0.5 ? 1 : random.log_uniform({0.02, 1});
      variation.place = toward_edges;
      // The least damped mode is found where a disturbance has left the system: at a network's heaviest load
      // with a line open, or on the strongest grid far out of the range of reactive power. One plant's range
      // is narrow.
      if (favours_edges && !problem.is_one_plant) {
        variation.displaced = true;
        variation.size = random.log_uniform({0.005, 0.1});
      }
      break;
    case Duty::inter_area:
      // In so short a run the usual noise blurs the damping of the slowest sine, but a policy acts otherwise
      // in it. A network's measure is the whole swing, of which the noise's part counts too.
      if (problem.data.single_machine && !problem.data.controller.noise.is_off() && random.uniform() < 0.5)
        variation.noise = problem.data.controller.noise.times(0.3);
      // It is least where a corner of the range brings the local mode down to the sine's frequency.
      if (favours_edges) variation.place = evaluate::nearest_corner(toward_edges);
      break;
    case Duty::frequency_event:
    case Duty::load_ramp:
      // In the many axes of one machine, draws toward the edges leave the middle bare, where a policy may go
      // astray.
      if (favours_edges || !problem.data.single_machine) variation.place = toward_edges;
      break;
    case Duty::triple_gain:
    case Duty::gain_margin:
      variation.place = toward_edges;
      break;
    default:
      break;
  }
  return variation;
}

evaluate::DutyBatch draw_batch(const evaluate::Problem& problem, std::size_t count, base::Seed seed,
                               std::string_view label, PolicyLoss::Runs runs) {
  const std::vector<Duty> columns = columns_of(problem, runs);
  auto drawn = base::parallel_map(count, [&](std::size_t i) {
    // A duty takes its kinds of run in turn, so its runs are numbered by themselves.
    const Duty duty = columns[i % width];
    const auto first_column = static_cast<std::size_t>(std::ranges::find(columns, duty) - columns.begin());
    const std::size_t number =
        i / width * static_cast<std::size_t>(std::ranges::count(columns, duty)) + i % width - first_column;
    return evaluate::draw_duty_run(
        problem, duty, number, seed, label,
        draw_variation(problem, duty, base::Random(seed / label / "variation" / i)));
  });
  const Seconds usual = problem.data.plan.duration;
  return {problem, std::move(drawn),
          runs == PolicyLoss::Runs::usual ? usual : evaluate::extended_duration(usual),
          seed / label / "noise"};
}

}  // namespace

PolicyLoss::PolicyLoss(const evaluate::Problem& problem, const plant::Placements& conventional,
                       std::size_t count, base::Seed seed, std::string_view label, Runs runs)
    : batch_(draw_batch(problem, count, seed, label, runs)),
      references_(batch_.measure(conventional)),
      limits_(problem.data.plan.duties),
      controller_(problem.data.controller),
      damping_aim_(1.5 * problem.data.plan.required.damping_ratio) {}

void PolicyLoss::add_reference(const plant::Placements& stabilizers) {
  const evaluate::DutyBatch::Measures other = batch_.measure(stabilizers);
  for (std::size_t run = 0; run < other.size(); ++run) {
    if (!std::isfinite(other[run][0])) continue;
    const bool is_better_high =
        batch_.runs()[run].duty == Duty::inter_area && std::isfinite(references_[run][0]);
    for (std::size_t k = 0; double& reference : references_[run]) {
      reference =
          is_better_high ? std::max(reference, other[run].at(k)) : std::min(reference, other[run].at(k));
      ++k;
    }
  }
}

Scores PolicyLoss::loss(std::size_t run, const Multipliers& multipliers, const Track& track,
                        Track* slopes) const {
  constexpr double on_lasting_itae = 0.3;
  constexpr double on_late_motion = 0.6;
  constexpr double on_slow_decay = 2;
  constexpr double on_noise = 1;

  const Duty duty = batch_.runs()[run].duty;
  const Scores& reference = references_[run];
  Scores found{0, NAN};
  if (!std::isfinite(reference[0])) return found;
  if (track.lost_synchronism) return {evaluate::log_itae(track, controller_.sample_time).value, NAN};
  // `term` is a function of the score, and `slope` that function's derivative.
  const auto add = [&](const Score& score, double term, double slope) {
    found[0] += term;
    if (slopes != nullptr && slope != 0) score.add_gradient(slope, *slopes);
  };

  const std::array measures{batch_.score(run, 0, track), batch_.score(run, 1, track)};
  const Scores own{measures[0].value, measures[1].value};
  for (std::size_t i = 0; i < criteria().size(); ++i) {
    const evaluate::Criterion& criterion = criteria()[i];
    if (criterion.duty != duty) continue;
    const Multipliers::Term term = multipliers.term(i, criterion.shortfall(own, reference).value_or(0));
    add(measures.at(criterion.measure), term.value, term.slope * criterion.slope(reference));
  }
  if (duty == Duty::lasting_swing) {
    add(measures[0], on_lasting_itae * (own[0] - reference[0]), on_lasting_itae);
    add(measures[1], on_late_motion * (own[1] - reference[1]), on_late_motion);
  }
  // Each site has a local mode to keep damped, and the lasting swings alone are too few for several.
  if (duty == Duty::lasting_swing || (duty == Duty::small_swings && track.power.size() > 1)) {
    for (std::size_t site = 0; site < track.power.size(); ++site) {
      const Score decay = evaluate::log_slow_decay(track, controller_.sample_time, site, damping_aim_);
      if (decay.value > 0) add(decay, on_slow_decay * decay.value, on_slow_decay);
    }
  }
  if (duty != Duty::swings) return found;

  found[1] = own[0] - reference[0];
  const plant::SensorNoise& noise = batch().plant().courses[run].noise;
  if (noise.is_off()) return found;
  // The limit is for the nominal sensors, and this run's may be noisier.
  const double noisier =
      std::ranges::max(noise.levels()) / std::ranges::max(controller_.guarded_noise().levels());
  const PerUnit quiet = multipliers.quiet_share * std::max(noisier, 1.0) * controller_.noise_limit;
  for (std::size_t site = 0; site < track.output.size(); ++site) {
    const Score level = evaluate::log_closing_noise(track, site);
    const double excess = std::max(0.0, level.value - std::log(quiet));
    add(level, on_noise * excess * excess, 2 * on_noise * excess);
  }
  return found;
}

bool PolicyLoss::is_judged_by_its_worst(std::size_t run) const {
  const Duty duty = batch_.runs()[run].duty;
  return duty == Duty::lasting_swing || evaluate::is_judged_by_its_worst(duty);
}

double PolicyLoss::mean(const plant::Placements& stabilizers) const {
  const Multipliers multipliers(limits_);
  return plant::lanes::mean_score(batch().run(stabilizers,
                                              evaluate::first_runs(batch().size(), batch_.noise()),
                                              [&](std::size_t run, const Track& track, Track* /*slopes*/) {
                                                return loss(run, multipliers, track, nullptr);
                                              }));
}

void PolicyLoss::assess(const plant::Placements& stabilizers, Shortfalls& found) const {
  const evaluate::DutyBatch::Measures own = batch_.measure(stabilizers);
  found.resize(criteria().size());
  for (std::size_t i = 0; i < found.size(); ++i) {
    if (const auto summary = evaluate::summarise(criteria()[i], batch_.runs(), own, references_))
      found[i] = summary->value;
  }
}

PolicyLoss::Gradients PolicyLoss::gradients(const plant::Placements& stabilizers,
                                            const plant::lanes::Pass& pass) const {
  return gradients(stabilizers, pass, Multipliers(limits_));
}

PolicyLoss::Gradients PolicyLoss::gradients(const plant::Placements& stabilizers, plant::lanes::Pass pass,
                                            const Multipliers& multipliers) const {
  pass.noise = batch_.noise();
  return batch().gradients(stabilizers, pass, [&](std::size_t place, const Track& track, Track* slopes) {
    return loss(pass.runs[place], multipliers, track, slopes);
  });
}

}  // namespace nnpss::train
