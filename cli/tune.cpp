#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "evaluate/shaft_gain.hpp"
#include "study/models.hpp"
#include "tune/design.hpp"

namespace nnpss::cli {
namespace {

class TuneCommand : public Subcommand {
 public:
  Help help() const override {
    return {"tune",
            "Tune conventional stabilizers; what is not given here comes from the case's [tuning]",
            {"tune grong-linear --method pso --objective cdi -o cpss.json",
             "tune grid.raw --dyr grid.dyr --objective min-damping --contingency 7-8 -o pss.json",
             "tune moorty-39-weak --method pole --generator 16:SVC --signal line_power:16-17 "
             "--target=-0.83,4 -o svc.json"}};
  }

  bool divides() const override { return true; }

  void declare(Command& command) override {
    case_.declare(command).required();
    command.option("-o,--output", file_, "The model file").value_name("MODEL").required();
    command.choice("--method", method_, plant::method_names,
                   "An optimiser, a classical design, or constants that are given");
    command.choice("--objective", aim_, plant::aim_names, "What an optimiser aims at");
    command.choice("--structure", form_, plant::form_names, "The kind of stabilizer");
    command.option("--generator", sites_, "A site; repeatable. Sites joined by + share their constants")
        .value_name("BUS[:ID|:SVC]");
    command.option("--contingency", contingencies_, "Tune also with this branch open; repeatable")
        .value_name("FROM-TO[-CIRCUIT]");
    command.option("--signal", given_.signal,
                   "A lead-lag's input, such as active_power, speed:30, line_power:1-2 or line_current:1-2");
    command.option("--stages", stages_, "A lead-lag's stages").positive();
    command.option("--rules", given_.rules, "A fuzzy-table's rules").value_name("FILE");
    command.option("--constants", given_.constants, "given: the structure's parameters, between commas");
    command.option("--target", given_.target, "pole: the real and the imaginary part, as --target=-1,6.5");
    command
        .option("--reduce", given_.reduced_states,
                "pole: design on Davison's model that keeps these states beside the rotors'")
        .value_name("STATES");
    command.option("--avr-gain", avr_gain_, "Tune the regulator's gain too, between these two")
        .value_name("LOW,HIGH")
        .positive();
    command
        .option("--cap", given_.rotor_damping_cap, "min-damping: the most damping that a rotor mode may have")
        .positive();
    command
        .option("--noise-gain", given_.noise_gain,
                "The most RMS output for each unit of white noise on the speed; 0 for no bound")
        .not_negative();
    command.option("--population", given_.population, "The size of the swarm or the population").positive();
    command.option("--iterations", given_.iterations, "The most iterations").positive();
    command.option("--restarts", restarts_, "Searches from different seeds; the best is kept").positive();
    command.option(
        "--refine", refine_,
        "Follow the search by steps along the eigenvalues' sensitivities (usual for several sites)");
  }

  void run(Context& context) override {
    plant::Case data = case_.load(context);
    start(context, data);
    base::check_writable(file_);
    tune::add_contingencies(data, contingencies_);
    const plant::Recipe recipe = merged(data.tuning);
    const tune::Design design = tune::design(data, recipe, context.seed());

    deploy::Origin origin = context.origin(data);
    if (!plant::is_search(recipe.method) || !plant::needs_simulation(recipe.objective))
      origin.range.clear();  // made at single points
    origin.figures = {{"objective", design.objective}, {"min_damping_ratio", design.least_damping}};
    Output output;
    output.json = {{"method", plant::method_names[recipe.method]},
                   {"objective_name",
                    plant::aim_names[plant::is_search(recipe.method) ? recipe.objective
                                                                     : plant::ObjectiveKind::min_damping]}};
    save_and_describe(study::to_model(design.stabilizers, origin), file_, output);
    for (const plant::Setting& setting : design.settings) {
      output.json["settings"][setting.key] = base::or_null(base::parse_number(setting.value));
      output.line(fmt::format("It goes with --set {}={}", setting.key, setting.value));
    }
    tell_of_unknown_shafts(data, design, output);
    output.json["history"] = design.search.history;
    output.json["evaluations"] = design.search.evaluations;
    output.print(context);
  }

 private:
  static void tell_of_unknown_shafts(const plant::Case& data, const tune::Design& design, Output& output) {
    double greatest = 0;
    std::optional<double> bound;
    for (const tune::TunedStabilizer& own : design.stabilizers) {
      const std::optional<double> own_bound = evaluate::shaft_gain_bound(data, own.generator);
      if (!own_bound) continue;
      bound = own_bound;
      greatest = std::max(greatest, evaluate::gain_at_shaft_frequencies(*own.placement().program));
    }
    if (!bound) return;
    output.json["gain_above_8_hz"] = greatest;
    output.line(
        fmt::format("On round rotors with no [shaft], the gain from the speed above 8 Hz is {:.3g} at most, "
                    "and its bound is {:g}.",
                    greatest, *bound));
    if (greatest > *bound) {
      output.line(
          fmt::format("So it may excite a shaft, and fails 'verify'. Use --structure pss2b, give the shaft's "
                      "data, or keep the bound with --set commission.gain_above_8_hz={:g}",
                      *bound));
    }
  }

  plant::Recipe merged(plant::Recipe recipe) const {
    const auto take = [&]<class T>(T plant::Recipe::*member) {
      if (given_.*member != T{}) recipe.*member = given_.*member;
    };
    using plant::Recipe;
    for (const auto member : {&Recipe::signal, &Recipe::rules, &Recipe::reduced_states}) take(member);
    for (const auto member : {&Recipe::constants, &Recipe::target}) take(member);
    for (const auto member : {&Recipe::rotor_damping_cap, &Recipe::noise_gain}) take(member);
    for (const auto member : {&Recipe::population, &Recipe::iterations}) take(member);
    recipe.method = method_.value_or(recipe.method);
    recipe.objective = aim_.value_or(recipe.objective);
    recipe.structure = form_.value_or(given_.rules.empty() ? recipe.structure : plant::Form::fuzzy_table);
    if (!sites_.empty()) recipe.sites = base::replace_all(base::join(sites_, " "), ",", " ");
    if (stages_ > 0) recipe.stages = stages_;
    if (restarts_ > 0) recipe.restarts = restarts_;
    if (refine_) recipe.refine = plant::Refinement::always;
    if (!avr_gain_.empty() && (avr_gain_.size() != 2 || avr_gain_[0] > avr_gain_[1]))
      throw UsageError("--avr-gain takes LOW,HIGH");
    if (!avr_gain_.empty()) recipe.avr_gain = {avr_gain_[0], avr_gain_[1]};
    if (const auto problem = recipe.check())
      throw UsageError(fmt::format("--{} {}", problem->key, problem->text));
    return recipe;
  }

  CaseArguments case_;
  plant::Recipe given_;
  std::optional<plant::Method> method_;
  std::optional<plant::ObjectiveKind> aim_;
  std::optional<plant::Form> form_;
  std::vector<std::string> sites_, contingencies_;
  std::vector<double> avr_gain_;
  int stages_ = 0, restarts_ = 0;
  bool refine_ = false;
  std::string file_;
};

}  // namespace

std::unique_ptr<Subcommand> tune_command() { return std::make_unique<TuneCommand>(); }

}  // namespace nnpss::cli
