#pragma once

#include "fit/detail/playback.hpp"
#include "fit/fit.hpp"

namespace nnpss::fit::detail {

/// One recording, made ready to be simulated again with other values of the case.
class Experiment {
 public:
  /// A signal that the model is compared on.
  struct Channel {
    std::string name;
    std::vector<double> values;  ///< per unit
    double noise = 0;            ///< RMS
    double range = 0;
  };

  /// By channel: the model's values at even times from the run's start, before any sensor.
  using Run = std::vector<std::vector<double>>;

  Experiment(const plant::Case& data, const plant::GeneratorName& generator, const SiteTest& test,
             const Options& options, base::Warnings& warnings);

  /// The same machine and sensors in a test that has not been made, which also records the field voltage. Its
  /// events count from the start, and its values are 0.
  Experiment imagined(std::vector<plant::Event> other_events) const;

  /// `shifts` move the events. A run that collapses keeps its last values.
  Run simulate(const plant::Case& data, std::span<const double> shifts, Seconds until) const;

  /// A channel at the recorded times, behind a first-order lag. A negative lag is a lead in time.
  std::vector<double> observe(const Run& run, std::size_t channel, Seconds lag) const;

  /// Whether a row lies so near an event that its jump may fall on either side.
  bool is_at_event(std::size_t row, std::span<const double> shifts) const;

  /// When the first thing happens.
  Seconds onset() const { return events.empty() ? onset_ : events[0].time; }
  bool is_playback() const { return !played_back_.empty(); }

  std::string file;
  std::vector<Seconds> time;
  std::vector<Channel> channels;
  std::vector<plant::Event> events;  ///< on the recording's clock, in order

  /// What puts this case at rest where the recording starts. It depends on free keys such as a transformer's
  /// reactance.
  plant::Settings operating_point(const plant::Case& data) const;

 private:
  void take_operating_point(const plant::Case& data, const evaluate::MeasuredSignals& signals);
  void take_playback(const evaluate::MeasuredSignals& signals);
  Seconds origin() const;

  plant::GeneratorName generator_;
  plant::Placements stabilizers_;
  Seconds step_ = 0;   ///< between the rows
  Seconds onset_ = 0;  ///< when the recording first moves
  Measured rest_;
  bool shows_operating_point_ = false;
  bool sets_reactive_power_ = false;
  std::vector<plant::Event> played_back_;
};

}  // namespace nnpss::fit::detail
