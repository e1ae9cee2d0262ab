#pragma once

#include "tests/support/support.hpp"

namespace nnpss::tests {

/// Third-party cases, which are no part of the project. The build option NNPSS_REFERENCE_DIR says where they
/// are.
class Reference : public testing::Test {
 protected:
  void SetUp() override {
    if (!std::filesystem::exists(file("psse/index.json")))
      GTEST_SKIP() << "the third-party cases are not at " NNPSS_REFERENCE_DIR;
  }

  static std::string file(const std::string& name) { return Path(NNPSS_REFERENCE_DIR) / name; }

  static plant::Case pair(const std::string& raw, const std::string& dyr,
                          const plant::Settings& settings = {}, bool skip_unknown = false) {
    return plant::load_case(file(raw), {settings, dyr.empty() ? "" : file(dyr), skip_unknown});
  }
};

}  // namespace nnpss::tests
