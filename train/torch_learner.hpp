#pragma once

#include "train/backend.hpp"

// Private to the training plug-in.
namespace nnpss::train {

std::unique_ptr<Learner> make_torch_learner(const std::vector<LayerShape>& shapes, base::Seed seed);

}  // namespace nnpss::train
