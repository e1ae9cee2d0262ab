#pragma once

#include <optional>

#include "base/names.hpp"
#include "evaluate/exponential_fit.hpp"

namespace nnpss::evaluate {

struct RingdownOptions {
  std::optional<Seconds> from, until;  ///< by default chosen from the signals
};

/// What a recording holds.
enum class Motion {
  ringdown,   ///< a free swing after a disturbance
  sustained,  ///< one that something keeps up, so that its decay tells nothing
  ambient     ///< only the grid's random stirring
};
inline constexpr base::Names<Motion, 3> motion_names{{"ring-down", "sustained", "ambient"}};

struct Ringdown {
  Interval window;
  ExponentialFit fit;                           ///< it starts with the window
  std::vector<ExponentialFit::Term> modes;      ///< the terms that oscillate and matter, least damped first
  std::vector<ExponentialFit::Term> harmonics;  ///< weak ones at the sum of two modes, as a large swing makes
  std::vector<double> misfits;  ///< by channel: the RMS of the residual over that of the swing
  base::Warnings warnings;

  /// For any but a ring-down, `fit` has no terms and `misfits` is empty.
  Motion motion = Motion::ringdown;

  /// Whether a mode keeps its size, so that its real part says nothing of the system's damping.
  bool is_sustained(const ExponentialFit::Term& mode) const;
};

/// The modes of the free swing that follows the largest disturbance in a recording. With none, they are those
/// of a sustained swing or of the ambient motion.
Ringdown estimate_ringdown(const MeasuredSignals& signals, const RingdownOptions& options = {});

}  // namespace nnpss::evaluate
