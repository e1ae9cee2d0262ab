#pragma once

#include "plant/dynamics/synchronism.hpp"
#include "plant/lanes/detail/lane_plant.hpp"
#include "plant/lanes/detail/lane_stabilizers.hpp"

namespace nnpss::plant::lanes::detail {

struct RolloutOptions {
  Seconds tick = 0;  ///< between outputs
  std::size_t ticks_per_sample = 1;
  NoiseDraws noise = NoiseDraws::as_simulated;

  Seconds sample_time() const { return tick * static_cast<double>(ticks_per_sample); }
};

/// The closed loop of up to `width` runs, from their lead-in on. All that runs in lanes runs here: with fixed
/// or checked steps, as the plant was traced; with the plant in `Real` and the stabilizers in `ControlReal`;
/// and with or without a recording for the adjoint.
template <class Real, class ControlReal = Real>
class Rollout {
 public:
  /// All of these must outlive it.
  Rollout(const TracedPlant& traced, const Kernel& step, const CompiledStabilizers& stabilizers,
          std::span<const LaneRun> runs, const RolloutOptions& options)
      : plant(traced, step, runs, options.sample_time()),
        traced_(traced),
        stabilizers_(stabilizers),
        runs_(runs),
        options_(options),
        control_(stabilizers.step, stabilizers.traced.step.parameters),
        weights_(stabilizers.traced.coefficients.begin(), stabilizers.traced.coefficients.end()),
        noise_(runs, units_of(traced, stabilizers), options.noise),
        lags_(stabilizers, runs, options.sample_time()),
        gains_(gains_of<Real>(stabilizers, runs)),
        delays_(stabilizers.sites.size(), LaneDelays<ControlReal>(runs)) {
    Frame<ControlReal> settle(stabilizers.settle, stabilizers.traced.step.parameters);
    stabilizers.write_rest(runs, settle.input());
    settle.run(weights_.data());
    memory_at_rest_.assign(settle.output(), settle.output(memory_));
    std::ranges::copy(memory_at_rest_, control_.output());
    for (std::size_t lane = 0; lane < width; ++lane) lags_.return_to_rest(lane);
  }

  LanePlant<Real> plant;

  /// By lane. It is 0 for a loss in the lead-in. A run that finds no sound step is lost too.
  Row<std::optional<Seconds>> lost_synchronism{};

  /// A stabilizer's latest output, before its delay.
  const ControlReal* output(std::size_t stabilizer) { return control_.output(memory_ + stabilizer); }

  /// Calls `report(tick)` at each tick from time 0 on, after any sample there, until that returns false.
  template <class Report>
  void run(const Report& report, Recording<Real>* recording = nullptr) {
    const auto per_sample = static_cast<std::ptrdiff_t>(options_.ticks_per_sample);
    const std::size_t longest = std::ranges::max(runs_, {}, &LaneRun::lead_in_samples).lead_in_samples;
    for (auto sample = -static_cast<std::ptrdiff_t>(longest); sample < 0; ++sample) {
      take_sample(sample);
      watch_synchronism(sample, 0);
      plant.advance(sample * per_sample, (sample + 1) * per_sample, options_.tick);
      // A run with a shorter lead-in than its neighbours starts afresh when its own begins.
      for (std::size_t lane = 0; lane < runs_.size(); ++lane) {
        if (static_cast<std::ptrdiff_t>(runs_[lane].lead_in_samples) == -sample - 1) return_to_rest(lane);
      }
    }
    if (recording != nullptr) record_in(*recording);
    for (std::ptrdiff_t tick = 0;; ++tick) {
      if (per_sample == 1 || tick % per_sample == 0)
        take_sample(per_sample == 1 ? tick : tick / per_sample, recording);
      watch_synchronism(0, static_cast<double>(tick) * options_.tick);
      if (!report(static_cast<std::size_t>(tick))) return;
      plant.advance(tick, tick + 1, options_.tick);
    }
  }

  // The parts of run(), for a caller that takes the stabilizers' place.

  void record_in(Recording<Real>& recording) {
    plant.record_in(recording);
    recording.samples.clear(memory_ + stabilizers_.taps.size());
    recording.steps_before.clear();
  }

  /// What the sensors give at this sample, tap after tap.
  const ControlReal* measure(std::ptrdiff_t sample, Recording<Real>* recording) {
    noise_.draw(sample, [&](std::size_t lane) { return plant.is_running(lane) && has_begun(lane, sample); });
    copy_slots(control_.output(), memory_, control_.input());
    ControlReal* input = control_.input(memory_);
    for (std::size_t i = 0; i < stabilizers_.taps.size(); ++i) {
      const CompiledStabilizers::Tap& tap = stabilizers_.taps[i];
      Row<Real> lagged;
      copy_slots(plant.observed(tap.place), 1, lagged.data());
      lags_.pass(i, lagged);
      noise_.add_to(lagged, tap.stabilizer, tap.kind);
      Row<ControlReal> noisy;
      for (std::size_t lane = 0; lane < width; ++lane) noisy[lane] = static_cast<ControlReal>(lagged[lane]);
      input = std::copy(noisy.begin(), noisy.end(), input);
    }
    if (recording != nullptr) {
      std::copy(control_.input(), input, recording->samples.append());
      recording->steps_before.push_back(recording->steps.rows());
    }
    return control_.input(memory_);
  }

  /// Sends a stabilizer's outputs through the controller's delay and gain.
  void actuate(std::size_t stabilizer, const ControlReal* outputs) {
    Real* const signals = plant.signal(stabilizers_.sites[stabilizer]);
    std::ranges::copy(delays_[stabilizer].pass(outputs), signals);
    gains_[stabilizer].apply(signals);
  }

  void watch_synchronism(std::ptrdiff_t sample, Seconds time) {
    const Real* const drift = plant.observed(traced_.observed.drift());
    const bool checked = plant.is_checked();
    for (std::size_t lane = 0; lane < runs_.size(); ++lane) {
      if (!Synchronism::is_lost(drift[lane]) && !(checked && plant.has_failed(lane))) continue;
      if (lost_synchronism[lane] || !has_begun(lane, sample)) continue;
      lost_synchronism[lane] = time;
      if (checked) plant.stop(lane);
    }
  }

 private:
  static std::vector<std::size_t> units_of(const TracedPlant& traced,
                                           const CompiledStabilizers& stabilizers) {
    std::vector<std::size_t> units;
    for (const std::size_t site : stabilizers.sites) units.push_back(traced.units[site]);
    return units;
  }

  bool has_begun(std::size_t lane, std::ptrdiff_t sample) const {
    return -sample <= static_cast<std::ptrdiff_t>(runs_[lane].lead_in_samples);
  }

  void return_to_rest(std::size_t lane) {
    plant.return_to_rest(lane);
    lags_.return_to_rest(lane);
    for (std::size_t i = 0; i < memory_; ++i) control_.output(i)[lane] = memory_at_rest_[i * width + lane];
    for (LaneDelays<ControlReal>& delay : delays_) delay.clear(lane);
  }

  void take_sample(std::ptrdiff_t sample, Recording<Real>* recording = nullptr) {
    measure(sample, recording);
    control_.run(weights_.data());
    for (std::size_t i = 0; i < delays_.size(); ++i) actuate(i, output(i));
  }

  const TracedPlant& traced_;
  const CompiledStabilizers& stabilizers_;
  std::span<const LaneRun> runs_;
  RolloutOptions options_;
  const std::size_t memory_ = stabilizers_.traced.state_count;
  Frame<ControlReal> control_;
  std::vector<ControlReal> weights_, memory_at_rest_;
  LaneNoise<Real> noise_;
  LaneLags<Real> lags_;
  std::vector<LaneGains<Real>> gains_;           ///< by stabilizer
  std::vector<LaneDelays<ControlReal>> delays_;  ///< by stabilizer
};

}  // namespace nnpss::plant::lanes::detail
