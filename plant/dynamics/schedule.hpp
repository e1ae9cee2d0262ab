#pragma once

#include <functional>

#include "plant/case/event.hpp"
#include "plant/dynamics/dynamics.hpp"

namespace nnpss::plant {

/// A run's events, checked against its system before the run starts, in the order of their times.
class Schedule {
 public:
  Schedule(const System& system, const std::vector<Event>& events);

  /// Infinite once none is left.
  Seconds next_time() const;

  /// Applies the events up to `time`, and tells whether there were any.
  bool apply_until(Seconds time, Dynamics& dynamics);

  struct Action {
    Seconds time;
    std::function<void(Dynamics&)> apply;
  };

 private:
  std::vector<Action> actions_;
  std::size_t done_ = 0;
};

}  // namespace nnpss::plant
