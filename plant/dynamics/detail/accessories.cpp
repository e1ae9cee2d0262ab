#include "plant/dynamics/detail/accessories.hpp"

#include <algorithm>

namespace nnpss::plant::detail {
namespace {

template <class Kind>
std::optional<double> parameter_of(Kind& model, std::string_view key) {
  const Fields fields = model_fields(model);
  const auto found = std::ranges::find(fields, key, &Field::key);
  return found == fields.end() ? std::nullopt : std::optional(*std::get<double*>(found->target));
}

/// The reactance of the q axis at the frequency of a swing: the transient one where that axis has a slow
/// winding.
PerUnit swing_reactance(Machine& machine) {
  if (const auto transient = parameter_of(machine, "xq1")) return *transient;
  const PerUnit direct = parameter_of(machine, "xd1").value_or(0);
  return (direct + parameter_of(machine, "xq").value_or(direct)) / 2;
}

/// Some exciters have their gate behind the amplifier, where the limiter's output is not amplified.
double gate_scale_of(Exciter& exciter) {
  const auto* const bus_fed = std::get_if<Esst1a>(&exciter);
  const bool is_late =
      std::holds_alternative<Esac1a>(exciter) || (bus_fed != nullptr && bus_fed->limiter_entry == 3);
  return is_late ? 1 / parameter_of(exciter, "ka").value_or(1) : 1;
}

}  // namespace

void fit_accessories(Generator& generator, RadiansPerSecond nominal_speed) {
  Machine& machine = generator.machine->model;
  if (generator.shaft) {
    const Seconds inertia = std::get<Shaft>(generator.shaft->model).total_inertia();
    std::visit([&](auto& model) { model.rotor.inertia = inertia; }, machine);
  }
  if (generator.sensors) {
    auto& transducers = std::get<Transducers>(generator.sensors->model);
    transducers.meter.nominal_speed = nominal_speed;
    if (!transducers.reactance) transducers.reactance = swing_reactance(machine);
  }
  if (generator.under_limiter && generator.exciter) {
    std::visit([&](auto& limiter) { limiter.gate_scale = gate_scale_of(generator.exciter->model); },
               generator.under_limiter->model);
  }
}

}  // namespace nnpss::plant::detail
