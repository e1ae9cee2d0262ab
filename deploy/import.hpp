#pragma once

#include "deploy/model_file.hpp"

namespace nnpss::deploy {

struct ImportOptions {
  std::vector<std::string> inputs;  ///< the measurements, in the order in which the network takes them
  Seconds sample_time = 0;
  PerUnit limit = 0;
};

/// One step of an ONNX network as a stabilizer. The graph's inputs beyond the measurements are its state,
/// which its outputs beyond the first give again. docs/import.md lists the operations.
infer::Stabilizer import_onnx(const base::Path& path, const ImportOptions& options);

}  // namespace nnpss::deploy
