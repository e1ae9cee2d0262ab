#include "train/trainer.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "base/json.hpp"
#include "base/progress.hpp"
#include "base/ranks.hpp"
#include "base/table.hpp"
#include "train/fit.hpp"

namespace nnpss::train {
namespace {

using plant::lanes::width;

/// One trainee's steps, with their record and their checkpoint.
class Training {
 public:
  Training(const evaluate::Problem& problem, const Trainee& trainee, PolicyOptions options, TrainingSet& runs)
      : problem_(problem),
        trainee_(trainee),
        options_(std::move(options)),
        runs_(runs),
        learner_(backend().learner(trainee.shapes, options_.seed / (trainee.name + " weights"))),
        fingerprint_(fingerprint()) {
    runs.multipliers = trainee.multipliers;
    std::ranges::fill(runs.last_losses, 0);
  }

  TrainedPolicy run(const TrainingSet& validation) {
    resume();
    if (step_ == 0) validate(validation, 0);
    base::Progress progress("Training the " + trainee_.name,
                            static_cast<std::size_t>(options_.steps - step_));
    while (step_ < options_.steps) {
      std::vector<double> log_ratios;
      for (const int end = std::min(step_ + steps_between_validations(), options_.steps); step_ < end;) {
        step(log_ratios);
        progress.advance(
            fmt::format("ITAE {:.2f} times the baseline's", std::exp(record_.validation_loss.back())));
      }
      validate(validation, log_ratios.empty() ? 0 : base::mean_of(log_ratios));
      save();
    }
    learner_->restore(best_state_);
    record_.stabilizers = trainee_.build(learner_->layers());
    return record_;
  }

 private:
  static constexpr int most_validations = 40;

  int steps_between_validations() const {
    return std::max(options_.steps < 200 ? 20 : 40, options_.steps / most_validations);
  }

  plant::Placements placements() const { return tune::placements_of(trainee_.build(learner_->layers())); }

  /// Adds the logarithms of the swings' ratios, as they were before the step.
  void step(std::vector<double>& log_ratios) {
    constexpr double most_norm = 1.5;  // times the usual
    const base::Seed seed = options_.seed / "policy step" / static_cast<std::uint64_t>(step_);
    plant::lanes::Pass pass{std::vector<std::size_t>(options_.batch), seed};
    pass.free_layers = trainee_.layer_names;
    const PolicyLoss::Gradients found = runs_.take(step_, placements(), pass);
    for (const plant::lanes::Scores& scores : found.scores) {
      if (std::isfinite(scores[1])) log_ratios.push_back(scores[1]);
    }

    // One run at the edge of stability can have a gradient that drowns all others, so each pack's is clipped.
    double& usual_norm = usual_norms_.at(TrainingSet::is_extended(step_) ? 1 : 0);
    std::vector<double> total;
    for (const std::vector<double>& gradient : found.by_pack) {
      total.resize(gradient.size());
      const double norm =
          std::sqrt(std::inner_product(gradient.begin(), gradient.end(), gradient.begin(), 0.0));
      if (!std::isfinite(norm) || norm == 0) continue;
      const double clipped = usual_norm == 0 ? norm : std::min(norm, most_norm * usual_norm);
      usual_norm = usual_norm == 0 ? norm : std::lerp(usual_norm, clipped, 0.05);
      for (std::size_t k = 0; k < total.size(); ++k) total[k] += clipped / norm * gradient[k];
    }
    ++step_;
    const double done = static_cast<double>(step_) / options_.steps;
    learner_->step(total, caution_ * options_.learning_rate * std::min(done / 0.05, 1 - done + 0.01));
  }

  void validate(const TrainingSet& validation, double training_loss) {
    const Shortfalls found = validation.assess(placements());
    record_.steps.push_back(step_);
    record_.training_loss.push_back(training_loss);
    record_.validation_loss.push_back(found[0].value_or(0));
    record_.validation_excess.push_back(runs_.multipliers.excess(found));
    // A loop that has turned unstable gives no gradient that leads back. So it goes back, and then more
    // slowly.
    constexpr double collapse = 0.15;
    if (step_ > 0 && !(demerit(record_.steps.size() - 1) < demerit(record_.best) + collapse) &&
        !(record_.validation_loss.back() < record_.validation_loss[record_.best] + collapse)) {
      learner_->restore(best_state_);
      caution_ *= 0.7;
    } else if (step_ > 0) {
      adapt_multipliers(found);
    }
    record_.best = best_validation();
    if (record_.best + 1 == record_.steps.size()) best_state_ = learner_->state();
  }

  void adapt_multipliers(const Shortfalls& found) {
    const std::vector<double> before = runs_.multipliers.values;
    const double pace = static_cast<double>(most_validations * steps_between_validations()) / options_.steps;
    runs_.multipliers.adapt(found, pace);
    // Gradients grow with the multipliers, and the clipping must not undo that.
    const auto size_of = [](const std::vector<double>& values) {
      return std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
    };
    for (double& norm : usual_norms_)
      norm *= std::max(std::sqrt(size_of(runs_.multipliers.values) / size_of(before)), 1.0);
  }

  /// A missed limit weighs more than the ITAE that missing it buys.
  double demerit(std::size_t validation) const {
    constexpr double weight_of_excess = 3;
    return record_.validation_loss[validation] + weight_of_excess * record_.validation_excess[validation];
  }

  std::size_t best_validation() const {
    const auto rank = [&](std::size_t i) { return std::pair{record_.validation_excess[i] > 0, demerit(i)}; };
    std::size_t best = 0;
    for (std::size_t i = 1; i < record_.steps.size(); ++i) {
      if (rank(i) < rank(best)) best = i;
    }
    return best;
  }

  /// Of all that the training depends on.
  std::string fingerprint() const {
    std::string text =
        fmt::format("{} {} {} {} {} {}", trainee_.name, plant::to_toml(problem_.data), options_.seed.value(),
                    options_.batch, options_.steps, options_.learning_rate);
    for (const LayerShape& shape : trainee_.shapes) text += fmt::format(" {}", shape.outputs);
    for (const tune::TunedStabilizer& own : trainee_.build(learner_->layers())) {
      text += own.generator.text();
      for (const auto& [name, value] : own.constants) text += fmt::format(" {}", value);
    }
    return fmt::format("{:x}", (base::Seed() / text).value());
  }

  void save() const {
    if (options_.checkpoint.empty()) return;
    const Json json{{"fingerprint", fingerprint_},
                    {"usual_norms", usual_norms_},
                    {"caution", caution_},
                    {"steps", record_.steps},
                    {"training_loss", record_.training_loss},
                    {"validation_loss", record_.validation_loss},
                    {"validation_excess", record_.validation_excess},
                    {"last_losses", runs_.last_losses},
                    {"multipliers", runs_.multipliers.values},
                    {"state", learner_->state()},
                    {"best_state", best_state_}};
    base::write_file(options_.checkpoint, json.dump());
  }

  void resume() {
    // The first rank writes the file, so it alone is sure to see it.
    const std::string text = base::divided_map(1, [&](std::size_t /*index*/) {
      std::error_code ignored;
      const bool exists =
          !options_.checkpoint.empty() && std::filesystem::exists(options_.checkpoint, ignored);
      return exists ? base::read_json(options_.checkpoint).dump() : "";
    })[0];
    base::release_input(options_.checkpoint);
    if (text.empty()) return;
    const Json json = Json::parse(text);
    const base::JsonView saved(json, options_.checkpoint);
    if (saved["fingerprint"].text() != fingerprint_) return;
    const auto sized = [&](const std::string& key, std::size_t size) {
      std::vector<double> values = saved[key].numbers();
      if (values.size() != size || size == 0)
        saved[key].reject("is damaged; remove the file to train from the start");
      return values;
    };
    const std::size_t validations = saved["steps"].items().size();
    record_ = {{},
               sized("steps", validations),
               sized("training_loss", validations),
               sized("validation_loss", validations)};
    record_.validation_excess = sized("validation_excess", validations);
    record_.best = best_validation();
    runs_.multipliers.values = sized("multipliers", runs_.multipliers.values.size());
    step_ = record_.resumed_at =
        static_cast<int>(std::clamp<double>(record_.steps.back(), 0, options_.steps));
    usual_norms_ = sized("usual_norms", usual_norms_.size());
    caution_ = saved["caution"].number();
    runs_.last_losses = sized("last_losses", runs_.last_losses.size());
    best_state_ = sized("best_state", learner_->state().size());
    learner_->restore(sized("state", best_state_.size()));
  }

  const evaluate::Problem& problem_;
  const Trainee& trainee_;
  PolicyOptions options_;
  TrainingSet& runs_;
  std::unique_ptr<Learner> learner_;
  std::string fingerprint_;
  int step_ = 0;
  std::vector<double> usual_norms_{0, 0};  ///< of a pack's gradient, for the usual runs and the extended ones
  double caution_ = 1;                     ///< a factor on the learning rate
  std::vector<double> best_state_;
  TrainedPolicy record_;
};

}  // namespace

void Trainee::add_site(std::span<const std::pair<std::size_t, std::size_t>> layers,
                       const models::OperatingRange& range, tune::TunedStabilizer& stabilizer) {
  for (const auto& [inputs, outputs] : layers) shapes.push_back({inputs, outputs});
  shapes.back().is_last = true;
  stabilizer.kind = name;
  for (std::size_t i = 0; i < range.size(); ++i) {
    stabilizer.constants.emplace_back(fmt::format("least_{}", models::operating_point.at(i)),
                                      range.at(i).low);
    stabilizer.constants.emplace_back(fmt::format("greatest_{}", models::operating_point.at(i)),
                                      range.at(i).high);
  }
}

LoopTrainer::LoopTrainer(const evaluate::Problem& problem, std::vector<plant::Placements> references,
                         PolicyOptions options)
    : problem_(problem),
      references_(std::move(references)),
      options_(std::move(options)),
      sample_(evaluate::prepare(problem, problem.draw(256, options_.seed, "training"))) {}

models::OperatingRange LoopTrainer::operating_range(const plant::GeneratorName& site) const {
  // What a turbine step and a voltage order move them by.
  constexpr std::array<PerUnit, 3> margins{0.2, 0.3, 0.05};
  models::OperatingRange range;
  range.fill({HUGE_VAL, -HUGE_VAL});
  for (const evaluate::Trial& trial : sample_) {
    const plant::Signals<double>& rest = trial.system().rest.signals[trial.system().find_unit(site)];
    const std::array values{rest.active_power, rest.reactive_power, rest.voltage};
    for (std::size_t i = 0; i < range.size(); ++i) {
      range.at(i) = {std::min(range.at(i).low, evaluate::rounded(values.at(i) - margins.at(i))),
                     std::max(range.at(i).high, evaluate::rounded(values.at(i) + margins.at(i)))};
    }
  }
  return range;
}

TrainingSet LoopTrainer::draw_set(std::size_t count, std::string_view label) const {
  // A quarter as many runs are extended, and those too must fill their rows.
  constexpr std::size_t unit = 4 * width;
  TrainingSet set(problem_, references_.at(0), std::max(count / unit * unit, unit), options_.seed, label);
  for (const plant::Placements& reference : std::span(references_).subspan(1)) set.add_reference(reference);
  return set;
}

int LoopTrainer::affordable_steps(const plant::Placements& stabilizers) const {
  // The budgets count operations on a lane and not time, so that the seed fixes the result. They give one
  // machine about 4,000 steps, or 900 if quick. A step of a network costs several times more.
  constexpr double quick_budget = 1.8e11;
  constexpr double budget_of_one_machine = 0.8e12;
  constexpr double budget_of_network = 1.2e12;
  const double full_budget =
      problem_.data.single_machine || problem_.is_one_plant ? budget_of_one_machine : budget_of_network;
  const double budget = options_.care == tune::Thoroughness::quick ? quick_budget : full_budget;
  const double work = draw_set(0, "validation").mean([&](const PolicyLoss& runs) {
    return static_cast<double>(runs.batch().work(stabilizers) * runs.batch().sample_count() * 2 * width);
  });
  return static_cast<int>(std::clamp(std::round(budget / work / 50), 1.0, 400.0)) * 50;
}

TrainedPolicy LoopTrainer::train(const Trainee& trainee) {
  PolicyOptions options = options_;
  if (training_) {
    options.checkpoint.clear();
  } else {
    const base::Progress stage("Drawing the runs to train on", 1);
    const auto untrained = trainee.build(backend().learner(trainee.shapes, options.seed)->layers());
    steps_ = options.steps > 0 ? options.steps : affordable_steps(tune::placements_of(untrained));
    // Each site has weights of its own, which few runs would overfit.
    const std::size_t runs =
        2 * static_cast<std::size_t>(steps_) * std::min<std::size_t>(problem_.sites.size(), 3);
    training_ = draw_set(std::clamp<std::size_t>(runs, 8 * width, 8192), "training");
    validation_ = draw_set(std::min(runs / 8, 32 * width), "validation");
  }
  options.steps = static_cast<int>(std::ceil(trainee.share_of_steps * steps_));
  options.learning_rate *= trainee.share_of_learning_rate;
  return Training(problem_, trainee, options, *training_).run(*validation_);
}

}  // namespace nnpss::train
