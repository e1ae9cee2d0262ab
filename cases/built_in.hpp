#pragma once

#include "base/embedded.hpp"

namespace nnpss::cases {

/// The TOML files of this folder.
const base::EmbeddedFiles& embedded_files();

}  // namespace nnpss::cases
