#include "deploy/export.hpp"

#include <algorithm>
#include <list>

#include "deploy/c_body.hpp"
#include "deploy/c_export.hpp"
#include "deploy/dyr_export.hpp"

namespace nnpss::deploy {

std::vector<ExportedFile> export_model(const Model& model, Format format, const std::string& name) {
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
    std::ranges::move((format == Format::c ? export_c : export_cpp)(entry, model.origin, own),
                      std::back_inserter(files));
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
