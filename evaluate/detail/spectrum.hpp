#pragma once

#include <optional>

#include "evaluate/signals.hpp"

// What the spectrum of a channel says of its oscillations.
namespace nnpss::evaluate::detail {

/// The periodogram of a channel, scaled so that white noise has its variance at every frequency.
class Spectrum {
 public:
  /// Of a channel's values at these times. The share `taper` at each end fades out.
  Spectrum(const std::vector<Seconds>& time, const std::vector<double>& values, double taper);

  Hertz spacing() const { return spacing_; }
  Hertz highest() const { return spacing_ * static_cast<double>(power_.size() - 1); }

  /// Those at frequencies in the band, and the first of those frequencies.
  std::span<const double> within(Interval band) const;
  Hertz first_within(Interval band) const;

  /// Over the band, or at its nearest frequency if it holds none.
  double mean(Interval band) const;

  /// The logarithm of the chance that a spectrum which only falls, or only rises, shows a peak as high near
  /// here. Steps, drifts and noise of any colour have such spectra.
  double log_chance_of_peak(Hertz frequency) const;

 private:
  Hertz spacing_ = 0;
  std::vector<double> power_;
};

/// A mode that random disturbances keep stirring.
struct Resonance {
  Complex eigenvalue, standard_error;
  double evidence = 0;  ///< twice the logarithm of its likelihood over that of the best spectrum with no peak
  double rms = 0;
};

/// By Whittle's likelihood: each peak is fitted as a second-order system on a floor of noise.
std::vector<Resonance> find_resonances(const Spectrum& spectrum);

}  // namespace nnpss::evaluate::detail
