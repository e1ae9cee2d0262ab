#pragma once

#include <map>
#include <string_view>

namespace nnpss::base {

/// Text files compiled in by CMake's nnpss_embed, by file name.
using EmbeddedFiles = std::map<std::string_view, std::string_view>;

}  // namespace nnpss::base
