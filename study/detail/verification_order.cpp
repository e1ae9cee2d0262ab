#include "study/detail/verification_order.hpp"

namespace nnpss::study::detail {

std::vector<std::string> models_to_verify(const Study& study) {
  std::vector<std::string> names;
  for (const auto& [name, model] : study.models) {
    if (!study.problem.is_one_plant || name == "policy" || name == study.comparison.baseline)
      names.push_back(name);
  }
  return names;
}

std::optional<std::string> overlooked_model(const Study& study) {
  for (const evaluate::Standing* standing : study.comparison.ranking()) {
    const std::string& name = standing->contender.name;
    const evaluate::Verification* const verification = study.verification_of(name);
    if (name == study.comparison.baseline || (verification != nullptr && verification->meets_every_duty()))
      break;
    if (verification == nullptr && !standing->contender.stabilizers.empty()) return name;
  }
  return std::nullopt;
}

std::optional<std::string> next_standard_model(const Study& study) {
  for (const auto& [name, verification] : study.verifications) {
    if (is_standard(name) && verification.passed()) return std::nullopt;
  }
  for (const evaluate::Standing* standing : study.comparison.ranking()) {
    const std::string& name = standing->contender.name;
    if (is_standard(name) && study.verification_of(name) == nullptr) return name;
  }
  return std::nullopt;
}

}  // namespace nnpss::study::detail
