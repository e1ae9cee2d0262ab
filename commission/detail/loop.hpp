#pragma once

#include "commission/detail/rig.hpp"
#include "plant/analysis/closed_loop.hpp"

namespace nnpss::commission::detail {

/// The linear loop at one operating point. A nonlinear stabilizer is in it as the filter that it acts as in
/// service.
class Loop {
 public:
  /// The rig must outlive it.
  Loop(const Rig& rig, plant::Settings settings);
  Loop(const Loop&) = delete;

  const plant::System& system() const { return system_; }     ///< without the stabilizer
  const plant::LinearPlant& plant() const { return plant_; }  ///< likewise
  std::size_t unit() const { return unit_; }
  const plant::LinearStabilizers& models() const { return models_; }

  /// With the stabilizer's gain multiplied.
  plant::ClosedLoop closed(double gain = 1) const;
  double least_damping(double gain = 1) const;

  /// From a signal that is added to the stabilizer's, to the stabilizer's own, with the loop open.
  std::vector<Complex> open_loop_gain(const std::vector<Hertz>& frequencies) const;

  /// From the speed to the output, with the part of a power input where the turbine's power is constant.
  Complex response_to_swing(Hertz frequency) const;

  /// From the speed alone.
  Complex response_to_speed(Hertz frequency) const;

 private:
  Complex of_model(plant::Measurement input, Hertz frequency) const;
  Complex to_speed(const plant::ClosedLoop& loop, Hertz frequency) const;

  const Rig* rig_;
  plant::Settings settings_;
  plant::System system_;
  plant::LinearPlant plant_;
  std::size_t unit_;
  plant::LinearStabilizers models_;
};

/// What a sine on one of the generator's orders brings about in the running loop, over that sine.
struct Injection {
  Complex output, active_power;
  bool is_lost = false;

  Complex open_loop_gain() const { return output / (1.0 + output); }
};

Injection inject(const Rig& rig, const plant::Settings& settings, Switch state, Order order,
                 PerUnit amplitude, Hertz frequency);

}  // namespace nnpss::commission::detail
