#pragma once

#include "deploy/description.hpp"
#include "deploy/export.hpp"

// The boundary between the program and the plug-in that links Protocol Buffers and libzip, which would double
// the start-up time of every command.
namespace nnpss::deploy {

struct ArchiveFormats {
  ExportedFile (*onnx)(const Subject&);
  ExportedFile (*fmu)(const Subject&);
};

/// The plug-in's one exported function.
extern "C" const ArchiveFormats* nnpss_archive_formats();

}  // namespace nnpss::deploy
