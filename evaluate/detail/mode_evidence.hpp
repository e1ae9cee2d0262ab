#pragma once

#include "evaluate/exponential_fit.hpp"

// Enough damped sines fit anything, a step or a drift too. These tell the ones that are in the data.
namespace nnpss::evaluate::detail {

/// The signals without their leaps from one sample to the next, which no mode makes.
MeasuredSignals without_steps(MeasuredSignals signals);

/// Judges the terms of a fit to these signals.
class ModeEvidence {
 public:
  ModeEvidence(const ExponentialFit& fit, const MeasuredSignals& signals);

  /// By channel: whether it swings to and fro, and holds this term well above all that is left unexplained
  /// there.
  std::vector<bool> channels_showing(std::size_t term) const;

  /// The factor by which the residual's colour raises a term's standard error in this channel.
  double colouring(std::size_t term, std::size_t channel) const;

 private:
  const ExponentialFit& fit_;
  const MeasuredSignals& signals_;
  std::vector<std::vector<double>> residuals_;
};

/// How the strongest oscillation of a whole recording comes and goes.
struct Course {
  enum class Kind {
    event,     ///< it starts at once or grows to the end, as a free swing does
    steady,    ///< it keeps its size
    swelling,  ///< it builds up over many cycles, and then stays or fades
    random     ///< it waxes and wanes all the time
  };

  Kind kind = Kind::event;
  std::size_t channel = 0;
  Hertz frequency = 0, uncertainty = 0;
  Interval span;                    ///< where it is above a quarter of its peak
  std::vector<Complex> amplitudes;  ///< by channel, at its peak
};

/// Empty if no frequency stands out.
std::optional<Course> course_of_strongest(const MeasuredSignals& signals);

/// Of a swing that lasts through the signals, at about this frequency.
Course steady_course(const MeasuredSignals& signals, Hertz guess);

}  // namespace nnpss::evaluate::detail
