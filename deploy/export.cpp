#include "deploy/export.hpp"

#include <algorithm>
#include <list>
#include <set>

#include "deploy/c_body.hpp"
#include "deploy/c_export.hpp"
#include "deploy/dyr_export.hpp"
#include "deploy/fmu_export.hpp"
#include "deploy/onnx_export.hpp"

namespace nnpss::deploy {

namespace {

/// Each input becomes a field, a tensor or a variable, beside those that the formats have themselves.
void check_input_names(const infer::Stabilizer& stabilizer) {
  std::set<std::string> taken{"output", "state", "next_state", "sample_time"};
  for (const std::string& input : stabilizer.inputs) {
    if (!taken.insert(identifier(input)).second)
      base::fail("the input '{}' would be exported as '{}', which is taken; rename it in the model file",
                 input, identifier(input));
  }
}

}  // namespace

std::vector<ExportedFile> export_model(const Model& model, Format format, const std::string& name,
                                       const ExportOptions& options) {
  if (format == Format::dyr) return {export_dyr(model, name)};
  if (name.empty() || name != identifier(name)) {
    base::fail("the name '{}' becomes part of C identifiers; use letters, digits and underscores, as in '{}'",
               name, identifier(name));
  }
  std::vector<ExportedFile> files;
  for (const ModelEntry& entry : model.entries) {
    const bool several = model.entries.size() > 1 && entry.generator;
    const std::string own =
        several ? identifier(fmt::format("{}_{}_{}", name, entry.generator->bus, entry.generator->id)) : name;
    check_input_names(entry.stabilizer);
    const Subject subject{entry, model.origin, model.checksum, own};
    if (format == Format::onnx || format == Format::fmu) {
      files.push_back(format == Format::onnx ? export_onnx(subject) : export_fmu(subject));
    } else {
      std::ranges::move(format == Format::c ? export_c(subject, options) : export_cpp(subject, options),
                        std::back_inserter(files));
    }
  }
  return files;
}

std::vector<base::Path> write_files(const std::vector<ExportedFile>& files, const base::Path& folder) {
  std::vector<base::Path> paths;
  std::list<base::WholeFile> drafts;
  for (const ExportedFile& file : files)
    drafts.emplace_back(paths.emplace_back(folder / file.name)).write(file.content);
  for (base::WholeFile& draft : drafts) draft.commit();
  return paths;
}

}  // namespace nnpss::deploy
