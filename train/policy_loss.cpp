#include "train/policy_loss.hpp"

#include <algorithm>
#include <cmath>

namespace nnpss::train {
namespace {

using evaluate::RunScores;
using evaluate::Track;
using plant::lanes::mean_score;
using plant::lanes::Scores;

evaluate::Variation draw_variation(const plant::Controller& controller, base::Random random) {
  constexpr double small_share = 0.2;
  const double noisy_share =
      controller.noise.is_off() ? 0.25 : 0.1;  // with perfect sensors, only these teach it to be quiet
  evaluate::Variation variation;
  const double kind = random.uniform();
  const bool small = kind < small_share;
  if (small) {
    variation = evaluate::Variation::without_noise(random.log_uniform({0.002, 0.3}));
  } else if (kind < small_share + noisy_share) {
    variation = {.size = random.log_uniform({0.1, 1}), .noise = controller.guarded_noise()};
  }
  if (random.uniform() < 0.6) {
    variation.inertia = random.log_uniform({0.75, 1.33});
    // For small signals a far higher gain stands in for the gain margin.
    variation.regulator_gain = random.log_uniform({0.65, small ? 2.5 : 1.5});
  }
  // Every swing ends as a small signal, at a point of rest that may lie outside the range.
  variation.displaced = small && random.uniform() < 0.8;
  return variation;
}

}  // namespace

PolicyLoss::PolicyLoss(const evaluate::Problem& problem, const plant::Placements& conventional,
                       std::size_t count, base::Seed seed, std::string_view label)
    : batch_(evaluate::make_batch(problem, count,
                                  [&](std::size_t i) {
                                    return problem.draw_one(
                                        i, seed, label,
                                        draw_variation(problem.data.controller,
                                                       base::Random(seed / label / "variation" / i)));
                                  })),
      all_(evaluate::first_runs(count, seed / label / "noise")),
      settling_band_(problem.data.plan.settling_band) {
  const auto judge = [&](std::size_t /*run*/, const Track& track, Track* /*slopes*/) {
    const RunScores scores(track, nullptr, problem.data.controller.sample_time);
    return track.lost_synchronism ? Scores{0, 0, problem.data.plan.duration, 1}
                                  : Scores{scores.log_itae(), scores.log_voltage_error(),
                                           scores.soft_settling(settling_band_), 0};
  };
  for (const auto& [log_itae, log_voltage_error, settling, lost] : batch_.run(conventional, all_, judge)) {
    references_.push_back({log_itae, log_voltage_error, settling, lost > 0});
    mean_settling_ += settling / static_cast<double>(count);
  }
}

double PolicyLoss::loss(std::size_t run, const Track& track, Track* slopes) const {
  constexpr double lost = 10;
  constexpr double on_regret = 1;  // the square of what a run does worse than the reference
  constexpr double on_voltage = 0.1;
  constexpr double on_settling = 0.5;
  constexpr double on_noise = 1;
  constexpr double quiet_share = 0.7;  // of the noise limit

  const Reference& reference = references_[run];
  if (reference.lost) return 0;
  if (track.lost_synchronism) return lost;
  const plant::Controller& controller = batch_.plant().controller;
  const RunScores scores(track, slopes, controller.sample_time);

  const double log_ratio = scores.log_itae() - reference.log_itae;
  const double regret = std::clamp(log_ratio, 0.0, 1.0);
  scores.log_itae(1 + 2 * on_regret * regret);
  double total = log_ratio + on_regret * regret * (2 * log_ratio - regret);
  total += on_voltage * (scores.log_voltage_error(on_voltage) - reference.log_voltage_error);
  total += on_settling *
           (scores.soft_settling(settling_band_, on_settling / mean_settling_) - reference.settling) /
           mean_settling_;
  for (std::size_t site = 0; site < track.output.size() && !batch_.plant().courses[run].noise.is_off();
       ++site) {
    const double excess =
        std::max(0.0, scores.log_closing_noise(site) - std::log(quiet_share * controller.noise_limit));
    if (excess > 0) scores.log_closing_noise(site, 2 * on_noise * excess);
    total += on_noise * excess * excess;
  }
  return total;
}

double PolicyLoss::mean(const plant::Placements& stabilizers) const {
  return mean_score(
      batch_.run(stabilizers, all_, [&](std::size_t run, const Track& track, Track* /*slopes*/) {
        return Scores{loss(run, track, nullptr)};
      }));
}

PolicyLoss::Gradients PolicyLoss::gradients(const plant::Placements& stabilizers,
                                            const plant::lanes::Pass& pass) const {
  auto found = batch_.gradients(stabilizers, pass, [&](std::size_t place, const Track& track, Track* slopes) {
    return Scores{loss(pass.runs[place], track, slopes)};
  });
  return {mean_score(found.scores), std::move(found.by_pack)};
}

}  // namespace nnpss::train
