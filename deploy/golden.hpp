#pragma once

#include "deploy/model_file.hpp"

namespace nnpss::deploy {

/// Rows of inputs, each with the output of `infer` after them: from rest, a swing that grows from tiny to
/// large, and a NaN on the way.
std::vector<std::vector<float>> golden_vectors(const ModelEntry& entry);

}  // namespace nnpss::deploy
