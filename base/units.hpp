#pragma once

#include <complex>
#include <numbers>

namespace nnpss {

using Seconds = double;
using Hertz = double;
using Radians = double;
using RadiansPerSecond = double;
using Degrees = double;
using PerUnit = double;
using Megawatts = double;
using Megavars = double;
using MegavoltAmperes = double;
using Kilovolts = double;
using Complex = std::complex<double>;

inline constexpr double pi = std::numbers::pi;

constexpr Radians to_radians(Degrees angle) { return angle * pi / 180; }
constexpr Degrees to_degrees(Radians angle) { return angle * 180 / pi; }
constexpr RadiansPerSecond to_angular(Hertz frequency) { return 2 * pi * frequency; }
constexpr Hertz to_hertz(RadiansPerSecond frequency) { return frequency / (2 * pi); }

/// A closed interval; one of no width stands for a fixed value.
struct Interval {
  double low = 0;
  double high = 0;

  double width() const { return high - low; }
  double at(double fraction) const { return low + fraction * width(); }
  bool contains(double value) const { return low <= value && value <= high; }
};

}  // namespace nnpss
