#pragma once

#include "plant/devices/stabilizers/common.hpp"

namespace nnpss::plant {

/// One input, a filter of up to fourth order, two lead-lags and a washout.
struct Ieeest {
  static constexpr std::string_view name = "IEEEST";

  std::array<StabilizerInput, 1> inputs;
  double a1 = 0, a2 = 0, a3 = 0, a4 = 0, a5 = 0, a6 = 0;
  std::array<LeadLag, 2> stages;
  Washout washout;
  PerUnit gain = 0;
  Limits limits;
  VoltageCutoff cutoff;

  Fields fields() {
    const Fields own{field("a1", a1).optional(),
                     field("a2", a2).optional(),
                     field("a3", a3).optional(),
                     field("a4", a4).optional(),
                     field("a5", a5).optional(),
                     field("a6", a6).optional(),
                     field("t1", stages[0].lead, "s"),
                     seconds("t2", stages[0].lag),
                     field("t3", stages[1].lead, "s"),
                     seconds("t4", stages[1].lag),
                     field("t5", washout.rise, "s"),
                     seconds("t6", washout.time),
                     per_unit("ks", gain),
                     per_unit("lsmax", limits.max),
                     per_unit("lsmin", limits.min)};
    return joined(joined(inputs[0].fields("code", "bus"), own), cutoff.fields());
  }
  std::optional<Problem> check() const {
    if (order() == 1 && a6 != 0)
      return Problem{"a6", "needs a filter of second order; set a2 or a4, or make a6 0"};
    return inputs[0].check("code");
  }

  template <class T>
  struct State {
    T input;
    std::array<T, 4> filter;  ///< the input over the denominator, and its derivatives
    std::array<T, 2> stages;
    T washout;
  };
  static constexpr std::array state_names{"input",   "filter1", "filter2", "filter3",
                                          "filter4", "stage1",  "stage2",  "washout"};

  /// (1 + a1 s + a2 s^2)(1 + a3 s + a4 s^2)
  std::array<double, 5> denominator() const {
    return {1, a1 + a3, a2 + a1 * a3 + a4, a1 * a4 + a2 * a3, a2 * a4};
  }
  std::size_t order() const { return (a2 != 0 ? 2 : a1 != 0 ? 1 : 0) + (a4 != 0 ? 2 : a3 != 0 ? 1 : 0); }

  void initialise(State<double>& x, const Signals<double>& in, const Surroundings<double>& around) const {
    const double steady = inputs[0].initialise(x.input, in, around);
    x = {x.input, {steady, 0, 0, 0}, {steady, steady}, steady};
  }

  template <class T>
  T filtered(const T& input, const State<T>& x, State<T>& rate) const {
    const std::size_t n = order();
    if (n == 0) return input;
    const std::array<double, 5> d = denominator();
    T remainder = input;
    for (std::size_t i = 0; i < n; ++i) remainder -= d[i] * x.filter[i];
    for (std::size_t i = 0; i < n; ++i) rate.filter[i] = i + 1 < n ? x.filter[i + 1] : remainder / d[n];
    return x.filter[0] + a5 * rate.filter[0] + (n > 1 ? a6 * rate.filter[1] : T(0));
  }

  template <class T>
  T signal(State<T>& x, const Signals<T>& in, const Surroundings<T>& around, State<T>& rate) const {
    const T shaped =
        through(stages, filtered(inputs[0](in, around, x.input, rate.input), x, rate), x.stages, rate.stages);
    return cutoff(limits(gain * washout(shaped, x.washout, rate.washout)), in.terminal_voltage.magnitude());
  }
};

}  // namespace nnpss::plant
