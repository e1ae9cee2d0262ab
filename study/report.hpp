#pragma once

#include "study/study.hpp"

namespace nnpss::study {

std::string report_html(const Study& study);

}  // namespace nnpss::study
