#pragma once

#include "deploy/description.hpp"
#include "deploy/export.hpp"

namespace nnpss::deploy {

/// NAME.onnx: one guarded step, from each measurement and `state` to `output` and `next_state`. A state of
/// zeros starts the stabilizer at rest on the measurements.
ExportedFile export_onnx(const Subject& subject);

}  // namespace nnpss::deploy
