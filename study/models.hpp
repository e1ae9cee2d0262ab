#pragma once

#include "deploy/model_file.hpp"
#include "tune/tune.hpp"

// Between model files and stabilizers on a case's generators.
namespace nnpss::study {

/// "nnpss 1.2.3"
std::string program_name();

deploy::Model to_model(const std::vector<tune::TunedStabilizer>& stabilizers, deploy::Origin origin);

/// A model file, and optionally the generator to put it on: "FILE[@BUS[:ID]]".
struct ModelReference {
  base::Path file;
  std::optional<plant::GeneratorName> generator;

  static ModelReference parse(const std::string& text);
};

/// Without a named generator, a stabilizer goes on the one that it was made for, or on the case's only one.
plant::Placements place_model(const deploy::Model& model, const ModelReference& reference,
                              const plant::Grid& grid);

/// "gain 20.1, lead_s 0.263"
std::string describe(const tune::Constants& constants);

}  // namespace nnpss::study
