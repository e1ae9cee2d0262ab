#pragma once

#include <toml++/toml.h>

#include "plant/case/case.hpp"

namespace nnpss::plant {

/// The source's TOML with its settings applied. Every value remembers where it was written.
toml::table parse_document(const CaseSource& source);

}  // namespace nnpss::plant
