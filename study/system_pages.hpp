#pragma once

#include "base/table.hpp"
#include "plant/analysis/modal.hpp"
#include "study/page.hpp"

// Pages about a system itself, rather than a comparison of stabilizers.
namespace nnpss::study {

/// "1:1, 2:1 against 3:1, 4:1", with at most four on a side. For a control mode, its leading state.
std::string who_swings(const plant::Mode& mode);

/// The pole map, the oscillating modes, and the shape of each rotor mode.
std::string modes_html(const plant::Case& data, const std::vector<plant::Mode>& modes,
                       const std::string& command);

/// A chart for each kind of column of a run.
std::string run_html(const plant::Case& data, const base::Table& run, const std::string& outcome,
                     const std::string& command);

}  // namespace nnpss::study
