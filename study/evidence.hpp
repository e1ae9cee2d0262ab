#pragma once

#include "base/json.hpp"
#include "study/page.hpp"
#include "study/study.hpp"

// What the unseen scenarios say of each contender beside the baseline.
namespace nnpss::study {

/// Who wins, by how much, and how sure that is.
std::string itae_verdict(const Study& study);

/// The baseline's own ITAE and settling time, which the ratios leave out.
std::string baseline_figures(const Study& study);

TextTable ratio_table(const Study& study);
TextTable condition_table(const Study& study);

/// A standing's ratios, under the usual conditions and the others.
Json evidence_json(const Study& study, const evaluate::Standing& standing);

/// How the ITAE, its ratio to the baseline's and the settling time are distributed.
Figure distribution_figure(const Study& study);

/// For each axis of the range: the winner of each scenario, and the ratios along it.
std::vector<Figure> winner_maps(const Study& study);

Figure policy_figure(const train::TrainedPolicy& policy);

}  // namespace nnpss::study
