#pragma once

#include "deploy/description.hpp"
#include "deploy/export.hpp"

namespace nnpss::deploy {

/// NAME.fmu: FMI 2.0 for co-simulation, around the C export. It has the sources, and a binary if the compiler
/// that the environment's CC names, or else cc, is there; the file's warning says if not.
ExportedFile export_fmu(const Subject& subject);

}  // namespace nnpss::deploy
