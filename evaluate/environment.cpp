#include "evaluate/environment.hpp"

#include <cmath>

#include "base/limits.hpp"
#include "base/parallel.hpp"
#include "evaluate/batches.hpp"
#include "evaluate/integrals.hpp"

namespace nnpss::evaluate {
namespace {

bool is_judged_by_itae(Duty duty) {
  using enum Duty;
  return duty != ambient && duty != inter_area && duty != frequency_event && duty != load_ramp &&
         duty != triple_gain;
}

}  // namespace

Environment::Environment(Problem problem, const Options& options)
    : problem_(std::move(problem)), options_(options) {
  if (options.runs == 0 || options.runs > base::limits::scenarios)
    base::fail("an environment has from 1 to {} runs, not {}", base::limits::scenarios, options.runs);
  if (!applies(options.duty, problem_))
    base::fail({problem_.data.source.file}, "this case has no duty '{}'; choose another",
               duty_names[options.duty]);
}

void Environment::reset(base::Seed seed, std::size_t round) {
  const std::string_view label = options_.unseen ? "unseen" : "training";
  Variation variation;
  if (!options_.unseen) variation.lead_in = problem_.training_lead_in();
  runs_ = base::parallel_map(options_.runs, [&](std::size_t i) {
    return draw_duty_run(problem_, options_.duty, round * options_.runs + i, seed, label, variation);
  });
  plant::lanes::Episodes::Options chosen{.differentiable = options_.differentiable};
  if (!options_.unseen) chosen.noise = seed / "episodes" / round;
  const Seconds duration = runs_[0].duration;
  episodes_ = std::make_unique<plant::lanes::Episodes>(
      trace_scenarios(problem_, runs_.size(), [&](std::size_t i) { return runs_[i].scenario; }), duration,
      chosen);

  const Seconds sample_time = problem_.data.controller.sample_time;
  weights_.assign(static_cast<std::size_t>(std::lround(duration / sample_time)) + 1, 0);
  if (is_judged_by_itae(options_.duty)) Itae(weights_.size(), sample_time).add_gradient(-1, weights_);
  rewards_.assign(runs_.size(), 0);
}

const plant::lanes::Episodes& Environment::episodes() const {
  if (!episodes_) base::fail("the environment has no episodes yet; reset it first");
  return *episodes_;
}

Score Environment::closing_reward(std::size_t run, const Track& track) const {
  const auto no_slope = [](double, Track&) {};
  if (track.lost_synchronism) return {-Itae::logarithm_of_lost_run(*track.lost_synchronism), no_slope};
  if (is_judged_by_itae(options_.duty)) return {0, no_slope};
  Score measure = measure_duty(runs_[run], 0, track, problem_.data.controller.sample_time, runs_[run].site);
  if (options_.duty == Duty::inter_area) return measure;
  return {-measure.value,
          [add = std::move(measure.add_gradient)](double weight, Track& slopes) { add(-weight, slopes); }};
}

std::span<const double> Environment::step(std::span<const float> actions) {
  const plant::lanes::Episodes& now = episodes();
  episodes_->step(actions);
  const double weight = now.sample() < 0 ? 0 : weights_[static_cast<std::size_t>(now.sample())];
  for (std::size_t run = 0; run < rewards_.size(); ++run) rewards_[run] = weight * now.swings()[run];
  if (now.is_over())
    base::parallel_for(rewards_.size(),
                       [&](std::size_t run) { rewards_[run] += closing_reward(run, now.track(run)).value; });
  return rewards_;
}

std::vector<float> Environment::gradient() const {
  return episodes().gradient([&](std::size_t run, const Track& track, Track* slopes) {
    slopes->swing = weights_;
    closing_reward(run, track).add_gradient(1, *slopes);
    return plant::lanes::Scores{};
  });
}

}  // namespace nnpss::evaluate
