#include "study/study.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "deploy/export.hpp"
#include "study/detail/verification_order.hpp"
#include "study/entrants.hpp"
#include "study/methods.hpp"
#include "study/report.hpp"
#include "study/results.hpp"

namespace nnpss::study {
namespace {

using evaluate::Contender;
using evaluate::Standing;
using evaluate::Thoroughness;
using evaluate::Trial;

/// The scenarios that are reported, and that nothing is tuned or trained on.
std::vector<Trial> reported_trials(const evaluate::Problem& problem, base::Seed seed) {
  std::vector<plant::Scenario> scenarios = problem.named_scenarios();
  std::ranges::move(problem.unseen_scenarios(seed), std::back_inserter(scenarios));
  return evaluate::prepare(problem, scenarios);
}

/// The problem with the sites' own stabilizers back in.
evaluate::Problem problem_as_given(const Study& study) {
  evaluate::Problem as_given = study.problem;
  as_given.data = study.problem.data.with_own_stabilizers();
  as_given.data.plan = study.problem.data.plan;
  return as_given;
}

/// Where the sites had stabilizers of their own, those compete too.
void add_existing(Study& study) {
  const evaluate::Problem as_given = problem_as_given(study);
  const plant::Grid& grid = as_given.data.grid;
  if (std::ranges::none_of(as_given.sites, [&](const auto& site) {
        return grid.generators[grid.find_generator(site)].stabilizer.has_value();
      }))
    return;
  evaluate::Comparison own =
      evaluate::compare(evaluate::prepare(as_given, study.comparison.scenarios), study.comparison.named_count,
                        {{existing_name, "The case's own stabilizers"}});
  study.comparison.standings.push_back(std::move(own.standings[0]));
}

/// Takes the best of the candidates that competed as the baseline, and runs the challenger's worst scenario
/// again for its traces.
void rank(Study& study, const std::vector<Trial>& trials, const std::vector<std::string>& candidates) {
  evaluate::Comparison& comparison = study.comparison;
  comparison.score = study.problem.data.plan.score;
  const Seconds duration = study.problem.data.plan.duration;
  comparison.measure_against(
      *std::ranges::find_if(candidates,
                            [&](const std::string& name) { return comparison.find(name) != nullptr; }),
      duration);
  const auto ranking = comparison.ranking();
  const auto best = std::ranges::find_if(
      ranking, [&](const Standing* s) { return std::ranges::count(candidates, s->contender.name) > 0; });
  comparison.measure_against((*best)->contender.name, duration);

  if (study.challenger() == nullptr) return;
  const std::size_t worst =
      *(study.worst_scenario = comparison.named_count + study.challenger()->ratios->worst);
  for (Standing& standing : comparison.standings) {
    standing.outcomes[worst].trace =
        is_existing(standing.contender)
            ? Trial(problem_as_given(study), comparison.scenarios[worst]).run({}).trace
            : trials[worst].run(standing.contender.in_scenario(worst)).trace;
  }
}

void add_conditions(Study& study, Thoroughness care) {
  const std::vector<std::pair<Condition, evaluate::Variation>> conditions{
      {{"small_signals", "Disturbances / 50, no noise"},
       evaluate::Variation::without_noise(evaluate::small_signal_size)},
      {{"low_inertia", "H x 0.8"}, {.inertia = 0.8}},
      {{"high_inertia", "H x 1.28"}, {.inertia = 1.28}},
      {{"low_avr_gain", "AVR gain x 0.7"}, {.regulator_gain = 0.7}},
      {{"high_avr_gain", "AVR gain x 1.4"}, {.regulator_gain = 1.4}}};
  const evaluate::Problem& problem = study.problem.for_design();
  const int most = (care == Thoroughness::full ? 32 : 8) * (problem.data.single_machine ? 4 : 1);
  const int count = std::min(problem.data.plan.unseen_scenarios, most);
  std::vector<Contender> contenders;
  for (const Standing& standing : study.comparison.standings) {
    if (!standing.contender.stabilizers.empty()) contenders.push_back(standing.contender);
  }
  base::Progress progress("Trying small signals and other plants", conditions.size());
  for (auto [condition, variation] : conditions) {
    progress.advance(condition.description);
    auto there = evaluate::compare(
        evaluate::prepare(problem, problem.draw(count, base::Seed(study.origin.seed), "unseen", variation)),
        0, contenders);
    there.measure_against(study.comparison.baseline, problem.data.plan.duration);
    for (const Standing& standing : study.comparison.standings) {
      const Standing* const own = there.find(standing.contender.name);
      condition.ratios.push_back(own == nullptr ? std::nullopt : own->ratios);
    }
    study.conditions.push_back(std::move(condition));
  }
}

void verify_models(Study& study, Thoroughness care) {
  const std::vector<std::string> names = detail::models_to_verify(study);
  base::Progress progress("Verifying", names.size());
  const plant::Placements& baseline = study.comparison.find(study.comparison.baseline)->contender.stabilizers;
  const base::Seed seed(study.origin.seed);
  const evaluate::Verifier verifier(study.problem, baseline, seed, care);
  const auto verify = [&](const std::string& name) {
    return verifier.verify(study.comparison.find(name)->contender.stabilizers);
  };
  const auto found = base::divided_map(names.size(), [&](std::size_t i) {
    progress.advance(names[i]);
    return verify(names[i]);
  });
  for (std::size_t i = 0; i < found.size(); ++i) study.verifications.emplace_back(names[i], found[i]);
  while (const std::optional<std::string> standard = detail::next_standard_model(study))
    study.verifications.emplace_back(*standard, verify(*standard));
  if (!study.problem.equivalent) return;
  const std::optional<std::string> name = detail::overlooked_model(study);
  if (!name) return;
  // The equivalent tells in seconds whether it has a chance.
  const evaluate::DutyCheck trial(*study.problem.equivalent, baseline, seed, Thoroughness::quick);
  if (std::ranges::all_of(trial.check(study.comparison.find(*name)->contender.stabilizers),
                          &evaluate::DutyFinding::met))
    study.verifications.emplace_back(*name, verify(*name));
}

}  // namespace

const Standing* Study::challenger() const {
  for (const Standing* standing : comparison.ranking()) {
    if (standing->ratios && standing->contender.name != comparison.baseline &&
        !standing->contender.stabilizers.empty())
      return standing;
  }
  return nullptr;
}

const evaluate::Verification* Study::verification_of(std::string_view name) const {
  const auto found =
      std::ranges::find_if(verifications, [&](const auto& entry) { return entry.first == name; });
  return found == verifications.end() ? nullptr : &found->second;
}

bool is_existing(const Contender& contender) {
  return contender.name == existing_name && contender.stabilizers.empty();
}

bool is_standard(std::string_view name) { return name == "cpss" || name == "pss2b" || name == "pss4b"; }

Contender no_stabilizer() { return {"none", "No stabilizer"}; }

Study run_study(evaluate::Problem problem, const deploy::Origin& origin, const StudyOptions& options) {
  Study study{std::move(problem), origin};
  plant::StudyPlan& plan = study.problem.data.plan;
  if (options.care == Thoroughness::quick)
    plan.unseen_scenarios = std::min(
        plan.unseen_scenarios,
        study.problem.data.single_machine ? 256 : static_cast<int>(study.problem.affordable_runs(48)));
  const std::vector<Trial> reported = reported_trials(study.problem, base::Seed(origin.seed));
  const std::size_t named = study.problem.named_scenarios().size();
  Entrants entrants{study, reported};
  if (plan.methods.empty()) {
    // A scenario that cannot run, or a missing plug-in, should end the study before the long work.
    base::parallel_for(named, [&](std::size_t i) { reported[i].run({}, evaluate::RunLength::until_quiet); });
    train::backend();
    plan.score == plant::Score::itae ? enter_itae_study(entrants, options) : enter_settling_study(entrants);
  } else {
    entrants.contenders = design_methods(study);
  }

  std::vector<std::string> baselines{"cpss-retuned", "cpss"};
  if (!plan.methods.empty()) baselines = {"none"};
  if (!study.comparison.baseline.empty()) baselines = {study.comparison.baseline};
  study.comparison = evaluate::compare(reported, named, std::move(entrants.contenders));
  if (study.policy) add_existing(study);
  rank(study, reported, baselines);
  if (study.problem.equivalent) study.match = match_equivalent(study.problem, study.comparison);
  if (study.policy) add_conditions(study, options.care);
  verify_models(study, study.policy ? options.care : Thoroughness::quick);
  return study;
}

Study run_comparison(evaluate::Problem problem, const deploy::Origin& origin,
                     std::vector<Contender> contenders) {
  Study study{std::move(problem), origin};
  const std::vector<Trial> reported = reported_trials(study.problem, base::Seed(origin.seed));
  const std::string first = contenders.at(contenders.size() > 1 ? 1 : 0).name;
  study.comparison =
      evaluate::compare(reported, study.problem.named_scenarios().size(), std::move(contenders));
  rank(study, reported, {first});
  return study;
}

void write_study(const Study& study, const base::Path& folder) {
  std::vector<deploy::ExportedFile> files{{"results.json", base::to_text(results_json(study))},
                                          {"report.html", report_html(study)}};
  for (const auto& [name, model] : study.models)
    files.push_back({fmt::format("models/{}.json", name), deploy::to_text(model)});
  deploy::write_files(files, folder);
}

}  // namespace nnpss::study
