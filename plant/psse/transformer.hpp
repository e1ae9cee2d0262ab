#pragma once

#include "plant/psse/raw.hpp"
#include "plant/psse/raw_lines.hpp"

namespace nnpss::plant::psse {

/// Reads the transformer that `first` starts. One of three windings becomes three branches to a star bus.
void read_transformer(const Record& first, RawLines& lines, int revision, const BusIndex& buses,
                      Import& import);

}  // namespace nnpss::plant::psse
