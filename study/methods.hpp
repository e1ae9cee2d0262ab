#pragma once

#include "study/study.hpp"

namespace nnpss::study {

/// Designs the stabilizers of each [[method]] of the case, and adds their models and records to the study.
/// A design that is refused is recorded with the reason, and does not compete.
std::vector<evaluate::Contender> design_methods(Study& study);

}  // namespace nnpss::study
