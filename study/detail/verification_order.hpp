#pragma once

#include "study/study.hpp"

// On a whole large grid a verification takes minutes, so a study verifies only the models that its verdict
// needs.
namespace nnpss::study::detail {

/// On a whole large grid, the policy and the baseline come first.
std::vector<std::string> models_to_verify(const Study& study);

/// The best model that is not verified yet, if it ranks above the baseline and above every winner.
std::optional<std::string> overlooked_model(const Study& study);

/// The best standard stabilizer that is not verified yet, while none has passed.
std::optional<std::string> next_standard_model(const Study& study);

}  // namespace nnpss::study::detail
