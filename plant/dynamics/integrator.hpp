#pragma once

#include <memory>

#include "plant/dynamics/dynamics.hpp"

namespace nnpss::plant {

enum class Stepper {
  fixed,     ///< classical Runge-Kutta, with a step chosen from the system's stiffness
  adaptive,  ///< Dormand-Prince with error control: slower, and the check on the other
};

/// Carries a state through time. After each call, the dynamics' variables belong to that state.
class Integrator {
 public:
  Integrator(Dynamics& dynamics, Stepper stepper);
  ~Integrator();

  /// Call after the network or a parameter has changed.
  void restart();

  /// Call after an order has changed.
  void refresh() { dynamics_->refresh(state_, rate_); }

  /// False if no step, however short, gave a sound state.
  [[nodiscard]] bool advance(Seconds span);

  Seconds longest_step() const { return longest_step_; }

 private:
  struct Steppers;

  double spectral_radius();
  bool step_fixed(Seconds step, int halvings);
  bool advance_adaptive(Seconds span);

  Dynamics* dynamics_;
  Stepper stepper_;
  std::unique_ptr<Steppers> steppers_;
  StateVector state_, rate_, next_, next_rate_, unlimited_;
  Seconds longest_step_ = 0;
  Seconds adaptive_step_ = 1e-4;
};

}  // namespace nnpss::plant
