#pragma once

#include "plant/lanes/batch.hpp"

namespace nnpss::plant::lanes {

/// Runs in lanes that the caller steps one sample at a time, in the place of a stabilizer at each site. They
/// have the sensors, the delay and the limit of the plant's controller, and all have the longest lead-in of
/// any.
class Episodes {
 public:
  static constexpr std::size_t measured_per_site = 4;  ///< the first of Measurement, which have sensors

  struct Options {
    std::optional<base::Seed> noise;  ///< as Pass::noise; unset, each run meets the noise of its own seed
    bool differentiable = false;      ///< it keeps what gradient() needs
  };

  Episodes(TracedPlant plant, Seconds duration, const Options& options);
  Episodes(const Episodes&) = delete;
  ~Episodes();

  std::size_t size() const { return plant_.courses.size(); }
  std::size_t lead_in_samples() const { return lead_in_; }

  /// Counted from time 0. The episodes are over at the last sample of the duration.
  std::ptrdiff_t sample() const { return sample_; }
  bool is_over() const { return sample_ + 1 == static_cast<std::ptrdiff_t>(samples_); }

  /// By run, site and Measurement. Those of a run that has lost its synchronism are 0.
  std::span<const float> measurements() const { return measurements_; }

  /// By run, likewise.
  std::span<const float> swings() const { return swings_; }

  /// Takes the outputs by run and site, and goes on to the next sample.
  void step(std::span<const float> outputs);

  /// From time 0 to the present sample. It has no outputs.
  Track track(std::size_t run) const;

  /// Of each run's loss by its outputs: by step, run and site, from the start of the lead-in. The episodes
  /// must be over.
  std::vector<float> gradient(const Judge& judge) const;

 private:
  struct Lanes;
  struct Stabilizers;

  void observe(Lanes& lanes);

  TracedPlant plant_;
  Kernel step_;
  std::unique_ptr<const Stabilizers> stand_ins_;
  std::size_t samples_, lead_in_ = 0;
  std::ptrdiff_t sample_ = 0;
  bool differentiable_;
  std::vector<std::unique_ptr<Lanes>> packs_;
  std::vector<float> measurements_, swings_;
};

}  // namespace nnpss::plant::lanes
