#pragma once

#include "evaluate/scenarios.hpp"

namespace nnpss::evaluate {

/// One disturbance of a kind, at time 0, for the operating point `start`. `size` is a factor on it.
std::vector<plant::Event> draw_events(const Problem& problem, const plant::Case& start,
                                      plant::Disturbance kind, double size, base::Random& random);

}  // namespace nnpss::evaluate
