#pragma once

#include <functional>

#include "plant/dynamics/system.hpp"
#include "plant/lanes/graph.hpp"

namespace nnpss::plant::lanes {

/// A system at rest, and what happens to it from time 0.
struct Run {
  System system;
  std::vector<Event> events;
};

/// One step of the plant for many runs that differ only in their numbers, recorded from the devices'
/// equations.
///
/// Its inputs are the states' distances from rest, which float32 holds far better than the states, and each
/// site's stabilizer signal. Its outputs are those distances a step later, and what is then observed.
struct TracedPlant {
  /// Speed, active and reactive power, voltage and the grid's reactance: the order of Measurement.
  static constexpr std::size_t measurements = 5;

  /// The values of the step's parameters from one event to the next.
  struct Phase {
    std::size_t first_step = 0;
    std::vector<double> parameters;
  };

  struct Course {
    std::vector<double> at_rest;  ///< what is observed before the start
    std::vector<Phase> phases;
    SensorNoise noise;
  };

  TracedPlant(std::size_t run_count, const std::function<Run(std::size_t)>& make_run,
              const std::vector<GeneratorName>& sites);

  Graph step;
  std::size_t state_count = 0;
  std::size_t site_count = 0;
  std::size_t steps_per_sample = 1;
  Controller controller;
  std::vector<Course> courses;  ///< by run

  // What is observed: each site's measurements, and then these two.
  std::size_t swing() const { return measurements * site_count; }  ///< as evaluate::Trace has it
  std::size_t drift() const { return swing() + 1; }  ///< how far the rotors have moved apart, rad
  std::size_t observed_count() const { return swing() + 2; }
};

}  // namespace nnpss::plant::lanes
