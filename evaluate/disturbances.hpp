#pragma once

#include "evaluate/scenarios.hpp"

namespace nnpss::evaluate {

/// One disturbance of a kind, at time 0, for the operating point `start`. `size` is a factor on it.
std::vector<plant::Event> draw_events(const Problem& problem, const plant::Case& start,
                                      plant::Disturbance kind, double size, base::Random& random);

/// Settings that move the system from `start` to where the problem's disturbances could leave it at rest:
/// with a branch open, and a site at another power or voltage. A disturbance of the kind `next` can still
/// follow.
plant::Settings draw_displacement(const Problem& problem, const plant::Case& start, plant::Disturbance next,
                                  base::Random& random);

}  // namespace nnpss::evaluate
