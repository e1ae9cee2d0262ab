#pragma once

#include "base/json.hpp"
#include "deploy/model_file.hpp"
#include "tests/support/support.hpp"

// The studies that CTest runs before these tests.
namespace nnpss::tests {

Path study_file(const std::string& study, const std::string& name);

/// From the study's results.json.
Json stabilizer_in(const std::string& study, const std::string& name);

/// Opens the report in Chromium.
void expect_charts_drawn(const std::string& study, int count);

}  // namespace nnpss::tests
