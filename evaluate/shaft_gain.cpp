#include "evaluate/shaft_gain.hpp"

#include <algorithm>

#include "plant/analysis/linear_stabilizer.hpp"
#include "plant/analysis/response.hpp"

namespace nnpss::evaluate {

bool has_unknown_shaft(const plant::Generator& generator) {
  if (generator.shaft || !generator.machine) return false;
  const plant::Machine& machine = generator.machine->model;
  const auto* const general = std::get_if<plant::Gentpj>(&machine);
  return std::holds_alternative<plant::RoundRotor>(machine) || (general != nullptr && general->tq1 > 0);
}

std::optional<double> shaft_gain_bound(const plant::Case& data, const plant::GeneratorName& generator) {
  if (!data.plan.has_duties() || data.grid.is_bus_device(generator)) return std::nullopt;
  if (!has_unknown_shaft(data.grid.generators[data.grid.find_generator(generator)])) return std::nullopt;
  return data.plan.acceptance.gain_at_shaft_frequencies;
}

double gain_at_shaft_frequencies(const infer::Program& program, std::span<const float> steady) {
  const std::vector<std::string>& inputs = program.source().inputs;
  const auto speed = std::ranges::find(inputs, infer::input::speed_deviation);
  if (speed == inputs.end()) return 0;
  const std::vector<float> zeros(inputs.size());
  const Interval band{lowest_shaft_frequency,
                      std::max(0.49 / program.source().sample_time, lowest_shaft_frequency)};
  double greatest = 0;
  for (const Complex response : plant::frequency_response(program, steady.empty() ? zeros : steady,
                                                          speed - inputs.begin(), plant::log_spaced(band, 6)))
    greatest = std::max(greatest, std::abs(response));
  return greatest;
}

}  // namespace nnpss::evaluate
