#pragma once

#include "evaluate/batch_scores.hpp"

namespace nnpss::train {

/// Drawn scenarios with the loss that a policy is trained on. Beside those of the case itself, some have
/// another inertia and regulator gain, and some a tiny disturbance and no noise: without those, a network
/// learns to ignore small signals.
class PolicyLoss {
 public:
  /// Each run is judged against the conventional stabilizers' on the same scenario.
  PolicyLoss(const evaluate::Problem& problem, const plant::Placements& conventional, std::size_t count,
             base::Seed seed, std::string_view label);

  const plant::lanes::Batch& batch() const { return batch_; }

  /// The mean over all runs. The conventional stabilizers have about 0.
  double mean(const plant::Placements& stabilizers) const;

  struct Gradients {
    double mean_loss = 0;
    std::vector<std::vector<double>> by_pack;  ///< see Batch::gradients
  };

  Gradients gradients(const plant::Placements& stabilizers, const plant::lanes::Pass& pass) const;

 private:
  struct Reference {
    double log_itae = 0, log_voltage_error = 0;
    Seconds settling = 0;
    bool lost = false;
  };

  double loss(std::size_t run, const evaluate::Track& track, evaluate::Track* slopes) const;

  plant::lanes::Batch batch_;
  plant::lanes::Pass all_;
  double settling_band_;
  std::vector<Reference> references_;
  Seconds mean_settling_ = 0;
};

}  // namespace nnpss::train
