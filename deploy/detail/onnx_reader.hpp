#pragma once

#include "deploy/import.hpp"

namespace nnpss::deploy::detail {

/// The part of import_onnx() that needs Protocol Buffers, and so lies in the plug-in.
infer::Stabilizer read_onnx(const base::Path& path, const ImportOptions& options);

}  // namespace nnpss::deploy::detail
