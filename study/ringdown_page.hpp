#pragma once

#include "evaluate/ringdown.hpp"
#include "study/page.hpp"

namespace nnpss::study {

/// Each channel with its fit, and the measured modes beside a model's, if there are any of those.
std::string ringdown_html(const evaluate::MeasuredSignals& signals, const evaluate::Ringdown& ringdown,
                          const std::vector<Complex>& model_modes, const TextTable& modes,
                          const std::string& summary);

}  // namespace nnpss::study
