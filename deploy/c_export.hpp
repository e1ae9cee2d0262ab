#pragma once

#include "deploy/export.hpp"

namespace nnpss::deploy {

/// NAME.h and NAME.c: C99, with no heap and no mutable globals.
std::vector<ExportedFile> export_c(const ModelEntry& entry, const Origin& origin, const std::string& name);

/// NAME.hpp: one C++17 header, with everything in the namespace NAME.
std::vector<ExportedFile> export_cpp(const ModelEntry& entry, const Origin& origin, const std::string& name);

}  // namespace nnpss::deploy
