#include "study/study.hpp"

#include <algorithm>
#include <cmath>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "datasets/makers.hpp"
#include "deploy/export.hpp"
#include "study/methods.hpp"
#include "study/models.hpp"
#include "study/report.hpp"
#include "study/results.hpp"

namespace nnpss::study {
namespace {

using evaluate::Contender;

/// The scenarios that are reported, and that nothing is tuned or trained on.
std::vector<evaluate::Trial> reported_trials(const evaluate::Problem& problem, base::Seed seed) {
  std::vector<plant::Scenario> scenarios = problem.named_scenarios();
  std::ranges::move(problem.unseen_scenarios(seed), std::back_inserter(scenarios));
  return evaluate::prepare(problem, scenarios);
}

class Conductor {
 public:
  explicit Conductor(Study& study)
      : study_(study),
        problem_(study.problem),
        design_(problem_.design_model()),
        seed_(study.origin.seed),
        reported_(reported_trials(problem_, seed_)),
        score_(evaluate::prepare(problem_, problem_.training_scenarios(seed_))) {}

  void run() {
    // A scenario that cannot run, or a missing plug-in, should end the study before the long work.
    base::parallel_for(reported_.size(),
                       [&](std::size_t i) { reported_[i].run({}, evaluate::RunLength::until_quiet); });
    train::backend();

    const train::TrainedShifter& shifter = train_shifter();
    const tune::TunedStabilizer two_tap =
        train::choose_gain_and_phase(problem_, shifter.design, score_, seed_).stabilizers[0];
    const tune::TunedStabilizer least_cdi =
        tune::tune_for_damping_index(design_, {}, seed_ / "cpss").stabilizers[0];
    const tune::TunedStabilizer fair = tune_fair_baseline(least_cdi, two_tap);
    const std::string fairly = "Lead-lag tuned on the SSNN's scenarios and score";
    const bool paper = problem_.data.plan.baseline == plant::Baseline::paper;

    contenders_.push_back(no_stabilizer());
    if (paper) {
      add_paper_baseline(least_cdi);
    } else {
      add("cpss", fairly, fair);
    }
    if (problem_.varies_reactance())
      add("tuner", "Lead-lag whose gain and lead a network sets; it is told the infinite bus's voltage",
          train_tuner());
    add("two-tap", "Exact phase shifter for one frequency: the SSNN's linear ideal", two_tap);
    add("ssnn", "Sine-shifting network with one gain and one phase",
        shifter.stabilizer(problem_, two_tap.constant("gain"), two_tap.constant("phase_deg")));
    if (paper) add("cpss-retuned", fairly, fair);
    if (!problem_.data.plan.phase_table.empty()) add_phase_per_step(shifter);
    study_.comparison =
        evaluate::compare(reported_, problem_.named_scenarios().size(), std::move(contenders_));
  }

 private:
  Contender& add(const std::string& name, const std::string& description,
                 const tune::TunedStabilizer& stabilizer) {
    study_.models.emplace_back(name, to_model({stabilizer}, study_.origin));
    return contenders_.emplace_back(Contender{name, description, {stabilizer.placement()}});
  }

  const train::TrainedShifter& train_shifter() {
    const auto sines = datasets::make_sine(datasets::SineOptions{.seed = seed_}.fit_to(problem_.data));
    train::TrainedShifter shifter = train::train_ssnn(problem_, sines, {.seed = seed_});
    const train::ShiftError error = train::worst_shift_error(problem_, shifter);
    return study_.ssnn.emplace(ShifterRecord{std::move(shifter), error}).shifter;
  }

  const tune::TunedStabilizer& train_tuner() {
    datasets::Dataset optima = datasets::make_tuning(design_, {.seed = seed_});
    train::TrainedTuner tuner = train::train_tuner(design_, optima, {.seed = seed_});
    const double gap = train::worst_damping_gap(design_, optima, tuner);
    return study_.tuner.emplace(TunerRecord{std::move(optima), std::move(tuner), gap}).tuner.result;
  }

  /// The two-tap shifter is a lead with no lag and no washout. So the fair lead-lag may shorten its
  /// lag to a sample and lengthen its washout, and starts from that likeness among others.
  tune::TunedStabilizer tune_fair_baseline(const tune::TunedStabilizer& least_cdi,
                                           const tune::TunedStabilizer& two_tap) const {
    plant::Recipe bounds = problem_.data.tuning;
    bounds.separate_stages = false;
    const Seconds sample_time = problem_.data.controller.sample_time;
    bounds.gain = problem_.searched_gains();
    bounds.lag = {std::min(bounds.lag.low, sample_time), std::max(bounds.lag.high, 0.5)};
    bounds.washout = {std::min(bounds.washout.low, 1.0), std::max(bounds.washout.high, 20.0)};

    const Radians stage_phase = std::min(to_radians(two_tap.constant("phase_deg")) / bounds.stages, 1.5);
    const std::vector<double> likeness{
        two_tap.constant("gain") * std::pow(std::cos(stage_phase), bounds.stages), bounds.washout.high,
        std::tan(stage_phase) / to_angular(two_tap.constant("frequency_hz")), bounds.lag.low};
    std::vector<double> by_cdi;
    for (const auto& [name, value] : least_cdi.constants) by_cdi.push_back(value);
    const tune::Options options{.effort = {.population = 24, .iterations = 30, .seed = seed_ / "fair cpss"},
                                .hints = {likeness, by_cdi}};
    return tune::tune({{problem_.generator, tune::lead_lag_structure(bounds, problem_.data.controller)}},
                      score_, options)
        .stabilizers[0];
  }

  void add_paper_baseline(const tune::TunedStabilizer& at_own_point) {
    base::Progress progress("Tuning the paper's baseline", reported_.size());
    add("cpss", "The paper's baseline: lead-lag with the least CDI on its design model, before each step",
        at_own_point)
        .by_scenario = base::parallel_map(reported_.size(), [&](std::size_t i) {
      const auto summary =
          tune::tune_for_damping_index(design_, reported_[i].scenario().settings, seed_ / "cpss" / i);
      progress.advance();
      return tune::placements_of(summary.stabilizers);
    });
  }

  void add_phase_per_step(const train::TrainedShifter& shifter) {
    const PerUnit gain = problem_.data.plan.gain_limit;
    Contender contender{
        .name = "ssnn-per-step",
        .description = fmt::format(
            "The paper's SSNN: gain {}, and the best phase for each step, which no controller can know",
            gain),
        .ranked = false};
    study_.phases_by_scenario = best_phases(problem_, shifter, reported_);
    for (const BestPhases& best : study_.phases_by_scenario)
      contender.by_scenario.push_back({shifter.stabilizer(problem_, gain, best.settling).placement()});
    contenders_.push_back(std::move(contender));
    study_.phase_table = tabulate_phases(problem_, shifter);
  }

  Study& study_;
  const evaluate::Problem& problem_;
  evaluate::Problem design_;
  base::Seed seed_;
  std::vector<evaluate::Trial> reported_;
  tune::MeanSettling score_;
  std::vector<Contender> contenders_;
};

}  // namespace

evaluate::Contender no_stabilizer() { return {"none", "No stabilizer"}; }

Study run_study(evaluate::Problem problem, const deploy::Origin& origin) {
  Study study{std::move(problem), origin};
  if (study.problem.data.plan.methods.empty()) {
    Conductor(study).run();
  } else {
    auto contenders = design_methods(study);
    study.comparison = evaluate::compare(reported_trials(study.problem, base::Seed(origin.seed)),
                                         study.problem.named_scenarios().size(), std::move(contenders));
  }
  return study;
}

Study run_comparison(evaluate::Problem problem, const deploy::Origin& origin,
                     std::vector<evaluate::Contender> contenders) {
  auto comparison = evaluate::compare(reported_trials(problem, base::Seed(origin.seed)),
                                      problem.named_scenarios().size(), std::move(contenders));
  return {std::move(problem), origin, std::move(comparison)};
}

void write_study(const Study& study, const base::Path& folder) {
  std::vector<deploy::ExportedFile> files{{"results.json", base::to_text(results_json(study))},
                                          {"report.html", report_html(study)}};
  for (const auto& [name, model] : study.models)
    files.push_back({fmt::format("models/{}.json", name), deploy::to_text(model)});
  deploy::write_files(files, folder);
}

}  // namespace nnpss::study
