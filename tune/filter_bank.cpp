#include "tune/filter_bank.hpp"

#include <span>

namespace nnpss::tune {

FilterBank FilterBank::for_machine(Seconds inertia) {
  constexpr PerUnit speed = 1e-4;
  constexpr RadiansPerSecond swing = 10;
  const PerUnit power = 2 * inertia * swing * speed;
  return {{speed, power, power, power / 4}, 50 * speed};
}

std::vector<std::string> FilterBank::add_to(infer::Stabilizer& stabilizer) const {
  stabilizer.inputs.assign(infer::input::standard.begin(), infer::input::standard.begin() + units.size());
  std::vector<std::string> names;
  for (std::size_t i = 0; i < units.size(); ++i) {
    for (std::size_t k = 0; k < washouts.size(); ++k) {
      names.push_back(fmt::format("{}_band{}", stabilizer.inputs[i], k + 1));
      stabilizer.nodes.push_back({names.back(),
                                  {stabilizer.inputs[i]},
                                  infer::Filter{{0, washouts.at(k) / units.at(i)}, {1, washouts.at(k)}}});
    }
  }
  return names;
}

Structure linear_structure(const plant::Recipe& bounds, const plant::Controller& controller,
                           const FilterBank& bank) {
  Structure structure = lead_lag_structure(bounds, controller);
  structure.kind = "linear";
  infer::Stabilizer named;
  for (const std::string& name : bank.add_to(named)) structure.parameters.push_back({name, {-5, 5}});
  structure.build = [bank, lead_lag = structure.build](const std::vector<double>& x) {
    const auto weights = std::span(x).last(FilterBank::size);
    infer::Stabilizer stabilizer = lead_lag({x.begin(), x.end() - FilterBank::size});
    const std::string conventional = stabilizer.nodes.back().name;
    std::vector<std::string> terms = bank.add_to(stabilizer);
    terms.push_back(conventional);
    infer::Dense sum{{}, {0}};
    for (const double weight : weights) sum.weights.push_back(static_cast<float>(weight * bank.output_unit));
    sum.weights.push_back(1);
    stabilizer.nodes.push_back({"sum", terms, sum});
    return stabilizer;
  };
  return structure;
}

}  // namespace nnpss::tune
