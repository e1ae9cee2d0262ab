#pragma once

#include "plant/devices/exciters/sexs.hpp"

namespace nnpss::plant {

/// SEXS fed from the bus or from a firm supply, with a crowbar for negative field current.
struct Scrx {
  static constexpr std::string_view name = "SCRX";

  Sexs regulator;
  double solid_fed = 1;  ///< 0: the output goes with the terminal voltage
  double crowbar = 0;    ///< its resistance over the field's; 0 if the exciter carries negative current

  Fields fields() {
    return joined(regulator.fields(), {field("cswitch", solid_fed), field("rc_rfd", crowbar).not_negative()});
  }

  template <class T>
  using State = Sexs::State<T>;
  static constexpr auto state_names = Sexs::state_names;

  template <class T>
  T supply(const Signals<T>& in) const {
    return solid_fed == 0 ? in.terminal_voltage.magnitude() : T(1);
  }

  PerUnit initialise(State<double>& x, Signals<double> in, const Start& start) {
    if (crowbar > 0 && in.field_current < 0)
      start.refuse("its field current would be negative; raise the generator's voltage");
    in.field_voltage /= supply(in);
    return regulator.initialise(x, in, start);
  }

  template <class T>
  T field_voltage(State<T>& x, const Signals<T>& in, State<T>& rate) const {
    const T driven = supply(in) * regulator.field_voltage(x, in, rate);
    return crowbar == 0 ? driven : select(in.field_current < T(0), -crowbar * in.field_current, driven);
  }
};

}  // namespace nnpss::plant
