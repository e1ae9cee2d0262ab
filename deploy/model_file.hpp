#pragma once

#include <cstdint>
#include <optional>

#include "base/files.hpp"
#include "base/units.hpp"
#include "infer/stabilizer.hpp"

namespace nnpss::deploy {

using NamedValues = std::vector<std::pair<std::string, double>>;

/// The generator that a stabilizer was made for.
struct Target {
  int bus = 0;
  std::string id;
};

struct ModelEntry {
  std::optional<Target> generator;
  std::string kind;
  NamedValues constants;  ///< for people; what runs is `stabilizer`
  infer::Stabilizer stabilizer;
};

/// How a model was made.
struct Origin {
  std::string program;
  std::string command;
  std::string case_name;
  std::uint64_t seed = 0;
  NamedValues figures;                                  ///< such as the objective that it reached
  std::vector<std::pair<std::string, Interval>> range;  ///< of the case's keys, if it was made for a range
};

/// One stabilizer, or one for each of several generators.
struct Model {
  std::vector<ModelEntry> entries;
  Origin origin;
  std::string checksum;  ///< the SHA-256 of the file that it was read from
};

/// In hexadecimal, as sha256sum prints it.
std::string sha256(std::string_view bytes);

/// Reads and checks a model file, so that every stabilizer in it is sure to run.
Model load_model(const base::Path& path);

std::string to_text(const Model& model);
void save_model(const Model& model, const base::Path& path);

}  // namespace nnpss::deploy
