#pragma once

#include "base/names.hpp"
#include "base/units.hpp"
#include "deploy/model_file.hpp"

namespace nnpss::deploy {

enum class Format { c, cpp, dyr, onnx, fmu, dll };
inline constexpr base::Names<Format, 6> format_names{{"c", "cpp", "dyr", "onnx", "fmu", "dll"}};

struct ExportedFile {
  std::string name;
  std::string content;
  std::string warning;  ///< of what it lacks
  std::string note;     ///< of what it could have had
};

/// What switches a stabilizer off, or puts a conventional one in its place.
struct Supervision {
  std::optional<PerUnit> least_power;
  std::optional<Interval> voltage_band;
  bool watchdog = false;
  std::optional<infer::Stabilizer> fallback;  ///< unset: the lead-lag inside a policy

  bool is_wanted() const { return least_power || voltage_band || watchdog; }
};

/// The settings of the case's [sensors].
struct CompensatedFrequency {
  PerUnit reactance = 0;
  Hertz nominal = 0;
  Seconds filter = 0.01;
};

struct ExportOptions {
  bool self_test = false;  ///< golden vectors with C and C++, and a function that checks against them

  // With C alone.
  Supervision supervision;
  std::optional<CompensatedFrequency> compensated_frequency;
};

/// The files of a model, named after `name`. Several stabilizers get NAME_BUS_ID each.
std::vector<ExportedFile> export_model(const Model& model, Format format, const std::string& name,
                                       const ExportOptions& options = {});

/// Writes them all or none, and gives their paths.
std::vector<base::Path> write_files(const std::vector<ExportedFile>& files, const base::Path& folder);

}  // namespace nnpss::deploy
