#pragma once

#include "plant/case/case.hpp"

namespace nnpss::plant {

inline constexpr int case_format_version = 1;

Case read_toml_case(const CaseSource& source);

}  // namespace nnpss::plant
