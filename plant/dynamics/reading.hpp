#pragma once

#include <functional>
#include <span>

#include "plant/dynamics/simulate.hpp"

// What a run is judged by.
namespace nnpss::plant {

/// The system at one output time, as seen from one generator.
struct Reading {
  Seconds time = 0;
  PerUnit swing = 0;   ///< each speed's distance from the centre's, summed
  PerUnit centre = 0;  ///< the speed of the centre of inertia
  PerUnit speed = 0, active_power = 0, reactive_power = 0, voltage = 0;
  PerUnit stabilizer = 0;
  std::span<const PerUnit> outputs;  ///< of each sampled stabilizer, after its delay
};

/// Returns false to end the run early.
using Listener = std::function<bool(const Reading&)>;

SimulationSummary simulate_for(const System& system, const SimulationOptions& options, std::size_t unit,
                               const Listener& listener);

template <class T>
struct RotorMotion {
  T centre{};  ///< nominal speed against an infinite source, or with nothing to swing against
  T swing{};

  RotorMotion(const System& system, const Equations& now, const Variables<T>& v) {
    double inertia = 0;
    if (system.unit_count() > 1 && !system.has_infinite_source()) {
      for (std::size_t unit = 0; unit < system.unit_count(); ++unit) {
        if (!now.units[unit].online) continue;
        centre += system.inertia_of(unit) * v.signals[unit].speed;
        inertia += system.inertia_of(unit);
      }
    }
    if (inertia > 0) centre = centre / inertia;
    for (std::size_t unit = 0; unit < system.unit_count(); ++unit) {
      if (now.units[unit].online) swing += abs(v.signals[unit].speed - centre);
    }
  }
};

}  // namespace nnpss::plant
