#include "deploy/export.hpp"

#include <algorithm>
#include <set>

#include "base/text.hpp"
#include "deploy/archive_formats.hpp"
#include "deploy/c_body.hpp"
#include "deploy/c_export.hpp"
#include "deploy/dll_export.hpp"
#include "deploy/dyr_export.hpp"
#include "deploy/supervision.hpp"

namespace nnpss::deploy {

namespace {

constexpr std::string_view keywords =
    "alignas alignof and and_eq asm auto bitand bitor bool break case catch char class compl const "
    "const_cast "
    "constexpr continue decltype default delete do double dynamic_cast else enum explicit export extern "
    "false "
    "float for friend goto if inline int long mutable namespace new noexcept not not_eq nullptr operator or "
    "or_eq private protected public register reinterpret_cast restrict return short signed sizeof static "
    "static_assert static_cast struct switch template this thread_local throw true try typedef typeid "
    "typename "
    "union unsigned using virtual void volatile wchar_t while xor xor_eq";

/// Each input becomes a field, a tensor or a variable, beside those that the formats have themselves.
void check_input_names(const infer::Stabilizer& stabilizer) {
  std::set<std::string> taken{"output", "state", "next_state", "sample_time"};
  for (const std::string_view keyword : base::split(keywords, ' ')) taken.emplace(keyword);
  for (const std::string& input : stabilizer.inputs) {
    if (!taken.insert(identifier(input)).second)
      base::fail("the input '{}' would be exported as '{}', which is taken; rename it in the model file",
                 input, identifier(input));
  }
}

}  // namespace

std::vector<ExportedFile> export_model(const Model& model, Format format, const std::string& name,
                                       const ExportOptions& options) {
  if (format != Format::c && (options.supervision.is_wanted() || options.compensated_frequency))
    base::fail("supervision and the compensated frequency are written in C alone; use --format c");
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
      files.push_back(format == Format::onnx ? archive_formats().onnx(subject)
                                             : archive_formats().fmu(subject));
    } else if (format == Format::dll) {
      std::ranges::move(export_dll(subject), std::back_inserter(files));
    } else {
      std::ranges::move(format == Format::c ? export_c(subject, options) : export_cpp(subject, options),
                        std::back_inserter(files));
    }
    if (options.supervision.is_wanted())
      std::ranges::move(export_supervisor(subject, options.supervision), std::back_inserter(files));
    if (options.compensated_frequency)
      std::ranges::move(export_compensated_frequency(subject, *options.compensated_frequency),
                        std::back_inserter(files));
  }
  return files;
}

std::vector<base::Path> write_files(const std::vector<ExportedFile>& files, const base::Path& folder) {
  std::vector<base::Path> paths;
  std::vector<std::pair<base::Path, std::string_view>> contents;
  for (const ExportedFile& file : files)
    contents.emplace_back(paths.emplace_back(folder / file.name), file.content);
  base::write_files(contents);
  return paths;
}

}  // namespace nnpss::deploy
