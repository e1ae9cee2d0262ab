#pragma once

#include <numeric>
#include <utility>

#include "plant/lanes/detail/lane_stabilizers.hpp"

namespace nnpss::plant::lanes::detail {

/// The slots of a sample's track, and of the loss's slopes by them.
struct TrackSlots {
  std::size_t sites = 0, stabilizers = 0;

  static std::size_t swing() { return 0; }
  static std::size_t voltage(std::size_t site) { return 1 + site; }
  std::size_t power(std::size_t site) const { return 1 + sites + site; }
  std::size_t output(std::size_t stabilizer) const { return 1 + 2 * sites + stabilizer; }
  std::size_t count() const { return output(stabilizers); }

  /// Calls `visit` with each slot that the plant fills, and its place among what the plant observes.
  template <class Visitor>
  void for_each_observed(const Observed& observed, const Visitor& visit) const {
    visit(swing(), observed.swing());
    for (std::size_t site = 0; site < sites; ++site) {
      visit(voltage(site), site * measurement_count + static_cast<std::size_t>(Measurement::voltage));
      visit(power(site), site * measurement_count + static_cast<std::size_t>(Measurement::active_power));
    }
  }
};

/// Runs a recorded Rollout backwards. Each kernel takes the inputs of its step, and then the adjoints of that
/// step's outputs. The motion at the end of a lead-in is taken as given.
template <class Real>
class RolloutAdjoint {
 public:
  /// If `step_back` has sums, they are the adjoints of the plant's parameters.
  RolloutAdjoint(const TracedPlant& traced, const Kernel& step_back, const CompiledStabilizers& stabilizers,
                 std::span<const LaneRun> runs, bool by_plant)
      : traced_(traced),
        stabilizers_(stabilizers),
        runs_(runs),
        plant_(step_back),
        control_(stabilizers.step_back, stabilizers.traced.step.parameters),
        weights_(stabilizers.traced.coefficients.begin(), stabilizers.traced.coefficients.end()),
        partials_(stabilizers.traced.weight_count * partial_sums<Real>),
        lags_(stabilizers, runs, traced.controller.sample_time) {
    for (std::size_t lane = 0; by_plant && lane < runs.size(); ++lane)
      by_numbers.emplace_back(runs[lane].course->numbers().size());
  }

  std::vector<double> by_coefficients;          ///< of the runs' summed loss
  std::vector<std::vector<double>> by_numbers;  ///< by run, if wanted; see Course::numbers
  std::vector<std::vector<double>>
      by_inputs;  ///< for the runs that it is given a row for; see Batch::Gradients

  /// It leaves in `slopes` the whole slope by each stabilizer's output, with the part that acts through the
  /// plant.
  void run(Recording<Real>& recording, Tape<Real>& slopes) {
    const TrackSlots slots{traced_.site_count, stabilizers_.sites.size()};
    const auto gains = gains_of<Real>(stabilizers_, runs_);
    phases_ = recording.first_phases;
    for (const auto& change : recording.changes) ++phases_[change.lane];
    for (std::size_t lane = 0; lane < width; ++lane) load_phase(lane);
    std::vector delays(slots.stabilizers, LaneDelays<Real>(runs_));
    std::vector<Row<Real>> of_signals(slots.stabilizers);
    std::size_t step = recording.steps.rows();
    for (std::size_t sample = recording.samples.rows(); sample-- > 0;) {
      std::ranges::fill(of_signals, Row<Real>{});
      while (step > recording.steps_before[sample]) {
        --step;
        step_back(recording, step);
        collect_inputs(sample);
        for (std::size_t i = 0; i < slots.stabilizers; ++i)
          add_slot(plant_.output(traced_.state_count + stabilizers_.sites[i]), of_signals[i].data());
      }
      copy_slots(recording.samples.at(sample), memory_ + stabilizers_.taps.size(), control_.input());
      for (std::size_t i = 0; i < slots.stabilizers; ++i) {
        copy_slots(slopes.at(sample, slots.output(i)), 1, of_memory(memory_ + i));
        if (step < recording.steps.rows())
          gains[i].apply_back(recording.steps.at(step, traced_.state_count + stabilizers_.sites[i]),
                              of_signals[i]);
        add_slot(delays[i].pass(of_signals[i].data()).data(), of_memory(memory_ + i));
        copy_slots(of_memory(memory_ + i), 1, slopes.at(sample, slots.output(i)));
      }
      control_.run(weights_.data(), partials_.data());
      copy_slots(control_.output(), memory_, of_memory());
      for (std::size_t i = 0; i < stabilizers_.taps.size(); ++i) {
        Row<Real> of_tap;
        copy_slots(control_.output(memory_ + i), 1, of_tap.data());
        lags_.pass_back(i, of_tap);
        add_slot(of_tap.data(), of_observed(stabilizers_.taps[i].place));
      }
      slots.for_each_observed(traced_.observed, [&](std::size_t slot, std::size_t place) {
        add_slot(slopes.at(sample, slot), of_observed(place));
      });
    }
    if (!by_numbers.empty()) collect_rest();
    collect_coefficients();
  }

 private:
  Real* of_states() { return plant_.input(traced_.step.input_count); }
  Real* of_observed(std::size_t place = 0) { return of_states() + (traced_.state_count + place) * width; }
  Real* of_memory(std::size_t place = 0) {
    return control_.input(memory_ + stabilizers_.taps.size() + place);
  }

  void load_phase(std::size_t lane) {
    write_lane(run_in(runs_, lane).course->phases[phases_[lane]].parameters, lane, plant_.parameters());
  }

  void step_back(Recording<Real>& recording, std::size_t step) {
    copy_slots(recording.steps.at(step), traced_.step.input_count, plant_.input());
    plant_.run();
    copy_slots(plant_.output(), traced_.state_count, of_states());
    std::fill_n(of_observed(), (traced_.step.outputs.size() - traced_.state_count) * width, 0);
    for (; !recording.changes.empty() && recording.changes.back().step == step;
         recording.changes.pop_back()) {
      const std::size_t lane = recording.changes.back().lane;
      if (!by_numbers.empty()) collect_phase(lane);
      --phases_[lane];
      load_phase(lane);
    }
  }

  /// A step reads each channel at its start, its middle and its end.
  void collect_inputs(std::size_t sample) {
    const std::size_t channels = traced_.channels.size();
    for (std::size_t lane = 0; lane < by_inputs.size(); ++lane) {
      for (std::size_t i = 0; i < 3 * channels; ++i)
        by_inputs[lane][sample * channels + i % channels] +=
            plant_.output(traced_.state_count + traced_.site_count + i)[lane];
    }
  }

  void collect_phase(std::size_t lane) {
    const std::size_t count = traced_.step.parameters.size();
    const std::size_t first = runs_[lane].course->at_rest.size() + phases_[lane] * count;
    for (std::size_t k = 0; k < count; ++k)
      by_numbers[lane][first + k] = std::exchange(plant_.sum(k)[lane], 0);
  }

  /// The adjoint of the stabilizers' reset, ready to run.
  Frame<Real> settle_back() {
    Frame<Real> settle(stabilizers_.settle_back, stabilizers_.traced.step.parameters);
    stabilizers_.write_rest(runs_, settle.input());
    copy_slots(of_memory(), memory_, settle.input(stabilizers_.taps.size()));
    return settle;
  }

  /// What is observed at rest acts through the first sample and through the reset.
  void collect_rest() {
    Frame<Real> settle = settle_back();
    Aligned<Real> unused(partials_.size());
    settle.run(weights_.data(), unused.data());
    for (std::size_t i = 0; i < stabilizers_.taps.size(); ++i) {
      for (std::size_t lane = 0; lane < width; ++lane)
        of_observed(stabilizers_.taps[i].place)[lane] +=
            settle.output(i)[lane] + lags_.slope_by_rest(i, lane);
    }
    for (std::size_t lane = 0; lane < runs_.size(); ++lane) {
      collect_phase(lane);
      for (std::size_t i = 0; i < runs_[lane].course->at_rest.size(); ++i)
        by_numbers[lane][i] = of_observed(i)[lane];
    }
  }

  void collect_coefficients() {
    Frame<Real> settle = settle_back();
    // A lead-in carries no gradient, so its run has none by the reset before it.
    for (std::size_t i = 0; i < memory_ * width; ++i) {
      if (run_in(runs_, i % width).lead_in_samples > 0) settle.input(stabilizers_.taps.size())[i] = 0;
    }
    settle.run(weights_.data(), partials_.data());
    const auto total = [](const Real* values, std::size_t count) {
      return std::accumulate(values, values + count, 0.0);
    };
    for (std::size_t i = 0; i < stabilizers_.traced.weight_count; ++i)
      by_coefficients.push_back(total(&partials_[i * partial_sums<Real>], partial_sums<Real>));
    for (std::size_t i = 0; i < stabilizers_.traced.step.parameters.size(); ++i)
      by_coefficients.push_back(total(control_.sum(i), width) + total(settle.sum(i), width));
  }

  const TracedPlant& traced_;
  const CompiledStabilizers& stabilizers_;
  std::span<const LaneRun> runs_;
  const std::size_t memory_ = stabilizers_.traced.state_count;
  Frame<Real> plant_, control_;
  std::vector<Real> weights_;
  Aligned<Real> partials_;
  LaneLags<Real> lags_;
  Row<std::size_t> phases_{};  ///< that each lane is in
};

}  // namespace nnpss::plant::lanes::detail
