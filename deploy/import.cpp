#include "deploy/import.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "deploy/archive_formats.hpp"
#include "infer/program.hpp"

namespace nnpss::deploy {

infer::Stabilizer import_onnx(const base::Path& path, const ImportOptions& options) {
  const std::vector<std::string> standard(infer::input::standard.begin(), infer::input::standard.end());
  if (options.inputs.empty()) base::fail("a stabilizer needs a measurement; name one with --inputs");
  for (const std::string& input : options.inputs) {
    if (std::ranges::count(standard, input) == 0 && input.find(':') == std::string::npos)
      base::fail("there is no measurement '{}'; {}", input, base::suggest(input, standard));
    if (std::ranges::count(options.inputs, input) > 1)
      base::fail("the measurement '{}' is named twice; name it once", input);
  }
  if (!(options.limit > 0 && options.limit < 1e30)) base::fail("the limit must be a positive number of pu");
  infer::Stabilizer stabilizer = archive_formats().from_onnx(path, options);
  try {
    const infer::Program program(stabilizer);
  } catch (const std::invalid_argument& refusal) {
    base::fail({path}, "it cannot be a stabilizer: {}", refusal.what());
  }
  return stabilizer;
}

}  // namespace nnpss::deploy
