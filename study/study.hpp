#pragma once

#include "deploy/model_file.hpp"
#include "evaluate/comparison.hpp"
#include "study/phase_choice.hpp"
#include "train/tuner.hpp"

namespace nnpss::study {

struct TunerRecord {
  datasets::Dataset optima;
  train::TrainedTuner tuner;
  double worst_gap = 0;  ///< in CDI, on the test rows
};

struct ShifterRecord {
  train::TrainedShifter shifter;
  train::ShiftError error;
};

struct DesignRecord {
  std::string name;
  std::optional<double> least_damping;  ///< over all eigenvalues and operating points
  std::optional<double> published_damping;
  std::vector<double> history;  ///< of the optimiser's cost, if that is the least damping negated
  std::string refusal;
};

/// Everything that a study, or a bare comparison, found.
struct Study {
  evaluate::Problem problem;
  deploy::Origin origin;
  evaluate::Comparison comparison;
  std::vector<std::pair<std::string, deploy::Model>> models;
  std::optional<TunerRecord> tuner;
  std::optional<ShifterRecord> ssnn;
  std::optional<PhaseTable> phase_table;
  std::vector<BestPhases> phases_by_scenario;
  std::vector<DesignRecord> designs;
};

/// The main job: tune, make data, train and compare. `origin.seed` fixes the result.
Study run_study(evaluate::Problem problem, const deploy::Origin& origin);

/// Compares the contenders on the case's named scenarios, and on unseen ones drawn from its range.
Study run_comparison(evaluate::Problem problem, const deploy::Origin& origin,
                     std::vector<evaluate::Contender> contenders);

/// The contender that has no stabilizer.
evaluate::Contender no_stabilizer();

/// Writes report.html, results.json and models/NAME.json.
void write_study(const Study& study, const base::Path& folder);

}  // namespace nnpss::study
