#pragma once

#include <cmath>

#include "base/names.hpp"
#include "infer/scalar.hpp"

namespace nnpss::plant {

enum class SaturationCurve { quadratic, exponential, parabola };
inline constexpr base::Names<SaturationCurve, 3> saturation_curves{{"quadratic", "exponential", "parabola"}};

/// The saturation factor S(x) through two points: B (x - A)^2/x above A, or S1 (x/x1)^n.
/// The Power System Toolbox's parabola is x S(x) through both points and through 0 at 0.8.
/// A zero in either point switches it off.
struct Saturation {
  double x1 = 0;
  double s1 = 0;
  double x2 = 0;
  double s2 = 0;
  SaturationCurve curve = SaturationCurve::quadratic;

  bool is_off() const { return x1 == 0 || s1 == 0 || x2 == 0 || s2 == 0; }
  bool rises() const { return is_off() || (x2 * s2 - x1 * s1) * (x2 - x1) > 0; }

  /// Call before use, and again after a point changes.
  void fit() {
    if (is_off()) return;
    const double root_ratio = std::sqrt(x2 * s2 / (x1 * s1));
    knee = (root_ratio * x1 - x2) / (root_ratio - 1);
    scale = x1 * s1 / ((x1 - knee) * (x1 - knee));
    power = std::log(s2 / s1) / std::log(x2 / x1);
  }

  template <class T>
  T operator()(const T& x) const {
    if (is_off()) return T(0);
    const T positive = at_least(x, T(1e-6));
    if (curve == SaturationCurve::exponential) return s1 * exp(power * log(positive / x1));
    if (curve == SaturationCurve::parabola) {
      constexpr double start = 0.8;
      const double first = x1 * s1 / (x1 - start);
      const double bend = (x2 * s2 / (x2 - start) - first) / (x2 - x1);
      return at_least(positive - start, T(0)) * (first + bend * (positive - x1)) / positive;
    }
    const T excess = at_least(positive - knee, T(0));
    return scale * excess * excess / positive;
  }

  double knee = 0;
  double scale = 0;
  double power = 0;
};

}  // namespace nnpss::plant
