#pragma once

#include <functional>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "base/files.hpp"
#include "plant/case/case.hpp"
#include "plant/dynamics/placement.hpp"

#define NNPSS_NEEDS_TRAINING() \
  if (!NNPSS_HAS_TORCH) GTEST_SKIP() << "this build has no LibTorch"

namespace nnpss::tests {

using base::Path;
using testing::AllOf;
using testing::HasSubstr;

struct Process {
  int exit_code = 0;
  std::string out, err;
};

/// A folder that lasts as long as this object.
class Scratch {
 public:
  std::string operator/(const std::string& name) const { return folder() / name; }
  std::string write(const std::string& name, std::string_view content) const;
  const Path& folder() const { return folder_.path(); }

  /// A shell command, or the program with these arguments, in this folder.
  Process run(const std::string& command) const;
  Process nnpss(const std::string& arguments) const;

 private:
  base::TemporaryFolder folder_;
};

Process shell(const std::string& command);

/// Runs the program, with arguments as a shell takes them.
Process nnpss(const std::string& arguments);

std::string source_file(const std::string& relative);

/// The message of the base::Error that `action` throws; the test fails if it throws none.
std::string error_of(const std::function<void()>& action);

/// A built-in case or a file, with settings as "KEY=VALUE".
plant::Case load(const std::string& name, const std::vector<std::string>& settings = {});

plant::Placements on_generator(const infer::Stabilizer& stabilizer, int bus = 1);

std::vector<Complex> eigenvalues_of(const plant::Case& data, const plant::Placements& stabilizers = {});
Complex nearest(const std::vector<Complex>& values, Complex wanted);

/// Checks the real and the imaginary part of the eigenvalue nearest to `wanted`.
void expect_mode(const std::vector<Complex>& eigenvalues, Complex wanted, double tolerance);

}  // namespace nnpss::tests
