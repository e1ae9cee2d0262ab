#pragma once

#include "base/names.hpp"
#include "deploy/model_file.hpp"

namespace nnpss::deploy {

enum class Format { c, cpp, dyr, onnx, fmu };
inline constexpr base::Names<Format, 5> format_names{{"c", "cpp", "dyr", "onnx", "fmu"}};

struct ExportedFile {
  std::string name;
  std::string content;
  std::string warning;  ///< of what it lacks
};

struct ExportOptions {
  bool self_test = false;  ///< golden vectors with C and C++, and a function that checks against them
};

/// The files of a model, named after `name`. Several stabilizers get NAME_BUS_ID each.
std::vector<ExportedFile> export_model(const Model& model, Format format, const std::string& name,
                                       const ExportOptions& options = {});

/// Writes them all or none, and gives their paths.
std::vector<base::Path> write_files(const std::vector<ExportedFile>& files, const base::Path& folder);

}  // namespace nnpss::deploy
