#pragma once

#include "evaluate/duty_batch.hpp"
#include "train/multipliers.hpp"

namespace nnpss::train {

/// Drawn runs of the duties, with the loss that a network is trained on through the simulator.
///
/// The runs form rows of `width`, and each column has one duty. So a pack that takes a run from each column
/// has every duty in its share.
class PolicyLoss {
 public:
  /// The usual runs last as long as a swing is judged. The extended ones are of the slow duties, and look for
  /// a swing that comes back as the slow signals fade.
  enum class Runs { usual, extended };

  /// Each run is judged against the conventional stabilizers' on the same scenario.
  PolicyLoss(const evaluate::Problem& problem, const plant::Placements& conventional, std::size_t count,
             base::Seed seed, std::string_view label, Runs runs = Runs::usual);

  /// From now on, each measure of each run is judged against these stabilizers' where theirs is the better.
  void add_reference(const plant::Placements& stabilizers);

  const plant::lanes::Batch& batch() const { return batch_.batch(); }

  /// Whether the run is of a duty in which one bad run is a failure.
  bool is_judged_by_its_worst(std::size_t run) const;

  /// The mean over all runs, with the multipliers as they start.
  double mean(const plant::Placements& stabilizers) const;

  /// Fills in the criteria of the duties that these runs have.
  void assess(const plant::Placements& stabilizers, Shortfalls& found) const;

  using Gradients = plant::lanes::Batch::Gradients;

  /// A run's first score is its loss. Its second is the logarithm of its ratio of ITAE if it is a swing, and
  /// else not a number. Each run has the noise that its reference had.
  Gradients gradients(const plant::Placements& stabilizers, const plant::lanes::Pass& pass) const;
  Gradients gradients(const plant::Placements& stabilizers, plant::lanes::Pass pass,
                      const Multipliers& multipliers) const;

 private:
  plant::lanes::Scores loss(std::size_t run, const Multipliers& multipliers, const evaluate::Track& track,
                            evaluate::Track* slopes) const;

  evaluate::DutyBatch batch_;
  evaluate::DutyBatch::Measures references_;
  plant::Duties limits_;
  plant::Controller controller_;
  double damping_aim_;  ///< above the damping ratio that verification requires, for the points that no run
                        ///< visits
};

}  // namespace nnpss::train
