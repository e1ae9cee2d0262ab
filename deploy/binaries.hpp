#pragma once

#include "deploy/export.hpp"

// Builds exported C into shared libraries, with the compilers that the user has.
namespace nnpss::deploy {

enum class Platform { linux_host, windows64 };

struct Binary {
  std::optional<std::string> bytes;  ///< empty if there is no compiler
  std::string remedy;                ///< what to do about that
};

/// The environment's CC and CC_WINDOWS name the compilers. One that is there and fails is an error.
Binary build_shared_library(const std::vector<ExportedFile>& sources, const std::string& file_name,
                            Platform platform);

}  // namespace nnpss::deploy
