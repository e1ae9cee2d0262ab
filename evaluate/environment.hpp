#pragma once

#include "base/names.hpp"
#include "evaluate/duty_runs.hpp"
#include "plant/lanes/episodes.hpp"

namespace nnpss::evaluate {

inline constexpr base::Names<Duty, 11> duty_names{
    {"swings", "small_swings", "swings_in_ambient", "swings_in_ramp", "ambient", "inter_area",
     "frequency_event", "load_ramp", "triple_gain", "one_out_of_service", "unseen_kinds"}};

/// A study's runs of one duty, for an agent that acts in the place of the stabilizers.
///
/// Where the duty is judged by the ITAE, each step is rewarded with its part of that, negated. Any other duty
/// gives its whole reward in the last step. So does a run that loses synchronism, which gets less than any
/// that survives.
class Environment {
 public:
  struct Options {
    std::size_t runs = plant::lanes::width;
    Duty duty = Duty::swings;
    bool unseen = false;  ///< the scenarios that a study reports, in place of those for training
    bool differentiable = false;
  };

  Environment(Problem problem, const Options& options);

  /// Starts the runs that follow `round` earlier sets of them.
  void reset(base::Seed seed, std::size_t round);

  /// Takes the actions by run and site, and gives each run's reward.
  std::span<const double> step(std::span<const float> actions);

  /// Of each run's summed reward; see Episodes::gradient.
  std::vector<float> gradient() const;

  /// Fails before the first reset.
  const plant::lanes::Episodes& episodes() const;
  const std::vector<DutyRun>& runs() const { return runs_; }
  const Problem& problem() const { return problem_; }

 private:
  Score closing_reward(std::size_t run, const Track& track) const;

  Problem problem_;
  Options options_;
  std::vector<DutyRun> runs_;
  std::unique_ptr<plant::lanes::Episodes> episodes_;
  std::vector<double> weights_;  ///< of each sample's swing in the reward
  std::vector<double> rewards_;
};

}  // namespace nnpss::evaluate
