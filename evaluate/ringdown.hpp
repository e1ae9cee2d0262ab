#pragma once

#include <optional>

#include "evaluate/exponential_fit.hpp"

namespace nnpss::evaluate {

struct RingdownOptions {
  std::optional<Seconds> from, until;  ///< by default chosen from the signals
};

struct Ringdown {
  Interval window;
  ExponentialFit fit;                           ///< it starts with the window
  std::vector<ExponentialFit::Term> modes;      ///< the terms that oscillate and matter, least damped first
  std::vector<ExponentialFit::Term> harmonics;  ///< weak ones at the sum of two modes, as a large swing makes
  std::vector<double> misfits;  ///< by channel: the RMS of the residual over that of the swing
  base::Warnings warnings;
};

/// The modes of the free swing that follows the largest disturbance in a recording.
Ringdown estimate_ringdown(const MeasuredSignals& signals, const RingdownOptions& options = {});

}  // namespace nnpss::evaluate
