#pragma once

#include "deploy/description.hpp"
#include "deploy/export.hpp"

namespace nnpss::deploy {

/// The struct that the C export reads: the shared one, unless the stabilizer has other inputs.
std::string input_type(const Subject& subject);

/// NAME.h and NAME.c: C99, with no heap and no mutable globals.
std::vector<ExportedFile> export_c(const Subject& subject, const ExportOptions& options);
std::vector<ExportedFile> export_c(const ModelEntry& entry, const Origin& origin, const std::string& name);

/// NAME.hpp: one C++17 header, with everything in the namespace NAME.
std::vector<ExportedFile> export_cpp(const Subject& subject, const ExportOptions& options);
std::vector<ExportedFile> export_cpp(const ModelEntry& entry, const Origin& origin, const std::string& name);

}  // namespace nnpss::deploy
