#pragma once

#include <complex>

namespace nnpss::infer {

/// The grid's reactance from phasors: Im((V - Vinf)/I) (Grong 2020, eq. 4.2, with its sign corrected).
/// The estimate is held while the current is too small to tell. Smoothing is the model's business.
class ReactanceEstimator {
 public:
  static constexpr float least_current = 0.05F;  ///< pu

  explicit ReactanceEstimator(float initial = 0) : estimate_(initial) {}

  /// `voltage_drop` is from the plant's bus to the infinite bus; `current` flows the same way.
  float update(std::complex<float> voltage_drop, std::complex<float> current) {
    const float square = std::norm(current);
    if (square >= least_current * least_current) {
      estimate_ = (voltage_drop.imag() * current.real() - voltage_drop.real() * current.imag()) / square;
    }
    return estimate_;
  }

 private:
  float estimate_;
};

}  // namespace nnpss::infer
