#pragma once

#include "plant/grid/grid.hpp"

// A scenario may move one generator off its schedule, by `fixed_q` and `scheduled_p`. The solver knows
// neither.
namespace nnpss::plant::detail {

bool has_own_dispatch(const Grid& grid);

/// The same grid, with plain orders and limits in their place.
Grid with_plain_dispatch(Grid grid);

}  // namespace nnpss::plant::detail
