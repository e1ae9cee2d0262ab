#pragma once

#include <variant>

#include "plant/devices/exciters/static.hpp"
#include "plant/devices/machines/classical.hpp"
#include "plant/devices/machines/one_axis.hpp"
#include "plant/devices/machines/round_rotor.hpp"
#include "plant/devices/machines/salient_pole.hpp"

namespace nnpss::plant {

// A device listed here can be read, written, simulated and linearised.
using Machine = std::variant<Classical, OneAxis, SalientPole, RoundRotor>;
using Exciter = std::variant<StaticExciter>;

/// One default-constructed device of each model of a kind.
template <class Kind>
std::vector<Kind> all_models() {
  return []<std::size_t... index>(std::index_sequence<index...>) {
    return std::vector<Kind>{Kind(std::in_place_index<index>)...};
  }
  (std::make_index_sequence<std::variant_size_v<Kind>>());
}

template <class... Models>
std::string_view model_name(const std::variant<Models...>& device) {
  return std::visit([](const auto& model) { return model.name; }, device);
}

template <class... Models>
Fields model_fields(std::variant<Models...>& device) {
  return std::visit([](auto& model) { return model.fields(); }, device);
}

template <class... Models>
std::optional<Problem> model_problem(std::variant<Models...>& device) {
  return std::visit([](auto& model) { return first_problem_in(model); }, device);
}

}  // namespace nnpss::plant
