#pragma once

#include "base/json.hpp"
#include "study/page.hpp"
#include "study/study.hpp"

// A study's findings as data, tables and words, for the report and the terminal alike.
namespace nnpss::study {

Json results_json(const Study& study);

/// Who wins, and how the best network stands against the best conventional stabilizer.
std::string verdict(const Study& study);

/// The sites, the range and the disturbances: a line for each, as flags.
std::string plan_text(const evaluate::Problem& problem);

TextTable ranking_table(const Study& study);

/// For a study of methods: the least damping of each design, or why it was refused.
TextTable design_table(const Study& study);

/// Settling times on the named scenarios, with the published ones.
TextTable settling_table(const Study& study);

}  // namespace nnpss::study
