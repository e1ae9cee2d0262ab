#pragma once

#include <span>

#include "datasets/dataset.hpp"
#include "train/backend.hpp"

namespace nnpss::train {

/// Loads LibTorch on first use. Fails, saying what to do, if the plug-in is missing.
const Backend& backend();

void add_sample(Regression& data, datasets::Part part, std::span<const double> inputs,
                std::span<const double> targets);

/// Trains from several initial weights in parallel, with a progress bar under `label`. With an archive, the
/// best of them then trains on all of that.
Fit fit_network(const Regression& data, const FitOptions& options, const std::string& label);

}  // namespace nnpss::train
