#pragma once

#include "deploy/model_file.hpp"
#include "evaluate/comparison.hpp"
#include "evaluate/verify.hpp"
#include "study/equivalent_match.hpp"
#include "study/phase_choice.hpp"
#include "train/policy.hpp"
#include "train/tuner.hpp"

namespace nnpss::study {

/// Where `tuner` is the form that a plant can use, the thesis's own competes under this name.
inline constexpr const char* thesis_tuner_name = "tuner-thesis";

/// The contender that is the case's own stabilizers.
inline constexpr const char* existing_name = "existing";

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

struct FrequencyShifterRecord {
  train::Fit fit;
  train::ShiftError error;
};

/// The unseen scenarios again under other conditions, and each contender's ratios to the baseline there.
struct Condition {
  std::string key, description;
  std::vector<std::optional<evaluate::Ratios>> ratios;  ///< by standing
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
  std::optional<FrequencyShifterRecord> shifter;
  std::optional<train::TrainedPolicy> policy;
  std::vector<Condition> conditions;
  std::vector<std::pair<std::string, evaluate::Verification>> verifications;  ///< by model
  std::optional<std::size_t> worst_scenario;  ///< where the challenger does worst beside the baseline
  std::optional<train::TrainedPolicy> scheduled_tuner, scheduled_ssnn;
  std::optional<EquivalentMatch> match;

  /// The best contender other than the baseline, among those that have ratios to it.
  const evaluate::Standing* challenger() const;
  const evaluate::Verification* verification_of(std::string_view name) const;
};

struct StudyOptions {
  evaluate::Thoroughness care = evaluate::Thoroughness::full;
  base::Path checkpoint;  ///< see train::PolicyOptions
};

/// The main job: tune, make data, train and compare. `origin.seed` fixes the result.
Study run_study(evaluate::Problem problem, const deploy::Origin& origin, const StudyOptions& options = {});

/// Compares the contenders on the case's named scenarios, and on unseen ones drawn from its range.
Study run_comparison(evaluate::Problem problem, const deploy::Origin& origin,
                     std::vector<evaluate::Contender> contenders);

/// The contender that has no stabilizer.
evaluate::Contender no_stabilizer();

/// Whether it stands for the case's own stabilizers, which are devices of the plant and no models.
bool is_existing(const evaluate::Contender& contender);

/// Whether the contender of that name is one that an engineer can buy.
bool is_standard(std::string_view name);

/// Writes report.html, results.json and models/NAME.json.
void write_study(const Study& study, const base::Path& folder);

}  // namespace nnpss::study
