#pragma once

#include "base/json.hpp"
#include "fit/fit.hpp"
#include "study/page.hpp"

namespace nnpss::fit {

Json results_json(const Result& result);

study::TextTable estimates_table(const Result& result);
study::TextTable signals_table(const Result& result);

/// A sentence for each key that the data do not determine.
std::vector<std::string> what_is_not_known(const Result& result);

/// The recordings, the model before and after, and the residuals.
std::string report_html(const Result& result, const std::string& case_name, const std::string& command);

}  // namespace nnpss::fit
