#include "plant/devices/registry.hpp"

namespace nnpss::plant {

template <class Kind>
Fields model_fields(Kind& device) {
  return std::visit([](auto& model) { return model.fields(); }, device);
}

template <class Kind>
std::optional<Problem> model_problem(Kind& device) {
  return std::visit([](auto& model) { return first_problem_in(model); }, device);
}

template Fields model_fields(Machine&);
template Fields model_fields(Exciter&);
template Fields model_fields(Governor&);
template Fields model_fields(ContinuousStabilizer&);
template std::optional<Problem> model_problem(Machine&);
template std::optional<Problem> model_problem(Exciter&);
template std::optional<Problem> model_problem(Governor&);
template std::optional<Problem> model_problem(ContinuousStabilizer&);

}  // namespace nnpss::plant
