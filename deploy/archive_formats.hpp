#pragma once

#include "deploy/description.hpp"
#include "deploy/export.hpp"
#include "deploy/import.hpp"

// The boundary between the program and the plug-in that links Protocol Buffers and libzip, which would double
// the start-up time of every command.
namespace nnpss::deploy {

struct ArchiveFormats {
  ExportedFile (*onnx)(const Subject&);
  ExportedFile (*fmu)(const Subject&);
  infer::Stabilizer (*from_onnx)(const base::Path&, const ImportOptions&);
};

/// Loads the plug-in on first use.
const ArchiveFormats& archive_formats();

/// The plug-in's one exported function.
extern "C" const ArchiveFormats* nnpss_archive_formats();

}  // namespace nnpss::deploy
