#pragma once

#include "deploy/export.hpp"

namespace nnpss::deploy {

/// NAME.dyr: an IEEEST or a PSS2B record for each stabilizer, read from its operations. Fails, with the
/// reason, on one that neither can express.
ExportedFile export_dyr(const Model& model, const std::string& name);

}  // namespace nnpss::deploy
