#pragma once

#include "deploy/description.hpp"
#include "deploy/export.hpp"

namespace nnpss::deploy {

/// The IEEE/CIGRE real-code interface (CIGRE Technical Brochure 958): the C export, NAME_dll.c, and NAME.so
/// and NAME.dll where there are compilers for them.
std::vector<ExportedFile> export_dll(const Subject& subject);

}  // namespace nnpss::deploy
