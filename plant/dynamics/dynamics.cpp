#include "plant/dynamics/dynamics.hpp"

#include <algorithm>
#include <cmath>

namespace nnpss::plant {

Dynamics::Dynamics(const System& system)
    : grid(system.grid),
      equations(system.equations),
      variables(system.rest),
      system_(&system),
      network_(dynamic_network(system, grid, equations)),
      solver_(network_),
      iterates_(equations.injections_depend_on_voltage()),
      slopes_(system.ports.size()),
      supplied_(system.rest.currents),
      mismatch_(system.ports.size()),
      correction_(system.ports.size()),
      duals_(system.actuator_count(), system.ports.size()) {
  if (solver_.is_singular())
    base::fail("the network's equations are singular; look for branches that resonate");
}

Dynamics::Dynamics(const System& system, Channels channels, InputSignals inputs) : Dynamics(system) {
  channel_values_.resize(channels.size());
  channels_ = std::move(channels);
  inputs_ = std::move(inputs);
}

void Dynamics::move_inputs(Seconds time) {
  if (inputs_.empty()) return;
  inputs_.values_at(time, latest_event_, channel_values_);
  channels_.apply<double>(*system_, grid, channel_values_, variables);
}

void Dynamics::rebuild_network() {
  network_ = dynamic_network(*system_, grid, equations);
  solver_ = PortSolver(network_);
  if (solver_.is_singular())
    base::fail("after an event the network's equations are singular; look for branches that resonate");
  iterates_ = equations.injections_depend_on_voltage();
  newton_.reset();
}

void Dynamics::evaluate(const double* x, StateVector& rate, double* limited) {
  equations.turn_rotors(x, variables);
  if (iterates_) {
    iterate_network(x);
  } else {
    equations.inject(variables);
    solver_.solve(variables.currents, variables.voltages);
  }
  std::ranges::fill(rate, 0);
  equations.rates(x, variables, rate.data(), limited);
}

/// Each port's current depends on its own voltage alone, so two passes give every slope.
void Dynamics::linearise_injections(const double* x) {
  dual_state_.assign(x, x + equations.state_count);
  equations.turn_rotors(dual_state_.data(), duals_);
  for (const std::size_t port : equations.moving_loads)
    duals_.bus_inputs[port].load = Phasor<base::Dual>::of(to_complex(variables.bus_inputs[port].load));
  for (const bool real : {true, false}) {
    for (std::size_t port = 0; port < slopes_.size(); ++port) {
      const Phasor<double>& voltage = variables.voltages[port];
      duals_.voltages[port] = {{voltage.re, real ? 1.0 : 0.0}, {voltage.im, real ? 0.0 : 1.0}};
    }
    equations.inject(duals_);
    for (std::size_t port = 0; port < slopes_.size(); ++port) {
      Phasor<double>& slope = real ? slopes_[port].by_re : slopes_[port].by_im;
      slope.re = duals_.currents[port].re.slope;
      slope.im = duals_.currents[port].im.slope;
    }
  }
  newton_.emplace(network_, slopes_);
  if (newton_->is_singular()) newton_.reset();
}

/// `supplied_` holds the currents that would give the present voltages; the devices' own must equal them.
void Dynamics::iterate_network(const double* x) {
  constexpr double tolerance = 1e-11;
  constexpr int newton_iterations = 30;
  constexpr int most_iterations = 400;
  constexpr int iterations_per_jacobian = 6;
  const std::size_t ports = supplied_.size();
  solver_.solve(supplied_, variables.voltages);
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    equations.inject(variables);
    for (std::size_t port = 0; port < ports; ++port)
      mismatch_[port] = variables.currents[port] - supplied_[port];

    // Where the solution has folded away, Newton's method circles. Plain substitution then sinks
    // to the one at which the loads have collapsed.
    const bool by_newton = iteration < newton_iterations;
    if (by_newton && (!newton_ || iteration % iterations_per_jacobian == iterations_per_jacobian - 1))
      linearise_injections(x);
    const bool sloped = by_newton && newton_;
    (sloped ? *newton_ : solver_).respond(mismatch_, correction_);
    double largest = 0;
    for (const Phasor<double>& change : correction_) largest = std::max(largest, change.squared());
    const double share = std::min(by_newton ? 1 : 0.7, 0.2 / std::sqrt(largest));
    for (std::size_t port = 0; port < ports; ++port) {
      variables.voltages[port] += share * correction_[port];
      supplied_[port] +=
          share * (sloped ? mismatch_[port] + slopes_[port] * correction_[port] : mismatch_[port]);
    }
    if (largest < tolerance * tolerance) {
      variables.currents = supplied_;
      return;
    }
  }
  converged_ = false;
  supplied_ = system_->rest.currents;
}

const std::vector<Complex>& Dynamics::bus_voltages() {
  solver_.solve_all(variables.currents, bus_voltages_);
  return bus_voltages_;
}

}  // namespace nnpss::plant
