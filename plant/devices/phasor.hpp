#pragma once

#include "base/units.hpp"
#include "infer/scalar.hpp"

namespace nnpss::plant {

/// A complex number over any scalar type, which std::complex is not.
template <class T>
struct Phasor {
  T re{};
  T im{};

  static Phasor of(Complex value) { return {T(value.real()), T(value.imag())}; }

  friend Phasor operator+(const Phasor& a, const Phasor& b) { return {a.re + b.re, a.im + b.im}; }
  friend Phasor operator-(const Phasor& a, const Phasor& b) { return {a.re - b.re, a.im - b.im}; }
  friend Phasor operator*(const T& k, const Phasor& a) { return {k * a.re, k * a.im}; }
  friend Phasor operator*(const Phasor& a, const Phasor& b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
  }
  Phasor& operator+=(const Phasor& b) { return *this = *this + b; }

  Phasor conjugate() const { return {re, -im}; }
  T squared() const { return re * re + im * im; }
  T magnitude() const { return sqrt(squared()); }
};

inline Complex to_complex(const Phasor<double>& value) { return {value.re, value.im}; }

/// A phasor in a rotor's frame.
template <class T>
struct Dq {
  T d{};
  T q{};
};

/// The frame of a rotor whose q axis is at `angle`: d + jq = j exp(-j angle) times the phasor.
template <class T>
struct RotorFrame {
  Phasor<T> turn;

  static RotorFrame at(const T& angle) { return {{sin(angle), cos(angle)}}; }

  Dq<T> to_rotor(const Phasor<T>& value) const {
    const Phasor<T> turned = value * turn;
    return {turned.re, turned.im};
  }
  Phasor<T> to_network(const Dq<T>& value) const { return Phasor<T>{value.d, value.q} * turn.conjugate(); }
};

}  // namespace nnpss::plant
