#pragma once

#include <array>

#include "evaluate/signals.hpp"

namespace nnpss::evaluate {

/// Signals as an offset, a trend and damped sines that all channels share.
struct ExponentialFit {
  struct Term {
    Complex eigenvalue;  ///< real for a part that does not oscillate
    /// By channel: the term is the real part of this times exp(eigenvalue (t - start)).
    std::vector<Complex> amplitudes;
    Complex standard_error;  ///< of the real and of the imaginary part, if the noise is white
    double share = 0;  ///< its RMS over that of the strongest oscillation, in the channel where that is most
  };

  Seconds start = 0;
  std::vector<Term> terms;
  std::vector<std::array<double, 2>> trends;  ///< by channel: the value at the start, and the slope

  double at(std::size_t channel, Seconds time) const;
};

/// The matrix pencil (Hua and Sarkar, 1990) gives the order and a first guess. Least squares on the samples'
/// own times then refines it by variable projection (Golub and Pereyra, 1973), and drops what the data do not
/// need.
ExponentialFit fit_exponentials(const MeasuredSignals& signals);

/// The amplitudes and trends that fit these signals best, with the eigenvalues as they are.
void refit_amplitudes(ExponentialFit& fit, const MeasuredSignals& signals);

/// The RMS of white noise on a channel, from its fourth differences.
double noise_level(const std::vector<double>& values);

}  // namespace nnpss::evaluate
