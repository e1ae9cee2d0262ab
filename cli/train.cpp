#include <algorithm>

#include "base/progress.hpp"
#include "base/recordings/recording.hpp"
#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "datasets/makers.hpp"
#include "study/models.hpp"
#include "train/imitate.hpp"
#include "train/policy.hpp"
#include "train/shifter.hpp"
#include "train/tuner.hpp"

namespace nnpss::cli {
namespace {

enum class Network { tuner, ssnn, imitate, shifter, policy };
constexpr base::Names<Network, 5> networks{{"tuner", "ssnn", "imitate", "shifter", "policy"}};

deploy::NamedValues figures_of(const train::Fit& fit) {
  return {{"epochs", fit.best_epoch},
          {"training_error", fit.training_error[fit.best_epoch]},
          {"validation_error", fit.validation_error[fit.best_epoch]},
          {"test_error", fit.test_error}};
}

class TrainCommand : public Subcommand {
 public:
  Help help() const override {
    return {"train",
            "Train a neural stabilizer",
            {"train policy hydro -o policy.json", "train tuner grong-linear --data optima.csv -o tuner.json",
             "train ssnn grong --gain 30 --phase 60 -o ssnn.json",
             "train imitate masrob --teacher fuzzy.json --trainer momentum -o net.json"}};
  }

  bool divides() const override { return true; }

  void declare(Command& command) override {
    command
        .choice("KIND", network_, networks,
                "The auto-tuner, the sine-shifting network, an imitation of a model or a recording, the "
                "phase shifter for any frequency, or a correction trained through the simulator")
        .required();
    case_.declare(command).required();
    command.option("-o,--output", file_, "The model file").value_name("MODEL").required();
    command.option("--data", data_file_, "A dataset made earlier; by default one is made now")
        .value_name("FILE");
    command.option("--hidden", hidden_, "The size of each hidden layer, between commas (10; policy 32,24)")
        .positive();
    command.choice("--trainer", options_.trainer, train::trainer_names,
                   "Levenberg-Marquardt (the default), Adam, or back-propagation with momentum");
    command.option("--epochs", options_.epochs, "The most epochs (lm 600, adam 10000, momentum 5000)")
        .positive();
    command.option("--starts", options_.starts, "Trainings from different weights; the best is kept")
        .positive();
    command
        .option("--learning-rate", options_.learning_rate,
                "For adam (0.02), momentum (0.1) and a policy (0.009)")
        .positive();
    command.option("--gain", gain_, "ssnn, shifter: its gain; by default the best on drawn scenarios");
    command.option("--phase", phase_, "ssnn, shifter: its phase; by default the best on drawn scenarios")
        .value_name("DEGREES");
    command.option("--teacher", teacher_file_, "imitate: the model to learn; or give a recording with --data")
        .value_name("MODEL");
    command.option("--steps", steps_, "policy: the steps of training; by default they suit the system's size")
        .positive();
    command.option("--batch", batch_, "policy: the runs in each step (64); each 32 can use a core or a rank")
        .positive();
    command.option("--quick", quick_, "policy: a rougher result, in a fraction of the time");
    site_.declare(command);
  }

  void run(Context& context) override {
    if (network_ != Network::ssnn && network_ != Network::shifter && (gain_ || phase_))
      throw UsageError("--gain and --phase belong to 'train ssnn' and 'train shifter'");
    if (network_ != Network::policy && (steps_ > 0 || batch_ > 0))
      throw UsageError("--steps and --batch belong to 'train policy'; the others take --epochs");
    if ((network_ == Network::shifter || network_ == Network::policy) && !data_file_.empty())
      throw UsageError("a shifter and a policy make their own data; leave out --data");
    if (network_ == Network::policy) return run_policy(context);
    if (!hidden_.empty()) options_.hidden = hidden_;
    if (network_ == Network::imitate && teacher_file_.empty() == data_file_.empty())
      throw UsageError("'train imitate' takes one of --teacher and --data");
    const evaluate::Problem problem = site_.problem(context, case_.load(context));
    for (const std::string& input : {data_file_, teacher_file_}) {
      if (!input.empty()) base::open_input(input);
    }
    base::check_writable(file_);
    options_.seed = context.seed();
    deploy::Origin origin = context.origin(problem.data);
    const auto trained = network_ == Network::tuner     ? tuner(problem, origin.figures)
                         : network_ == Network::ssnn    ? ssnn(problem, origin.figures)
                         : network_ == Network::shifter ? shifter(problem, origin.figures)
                                                        : imitation(context, problem, origin.figures);
    Output output;
    save_and_describe(study::to_model({trained}, origin), file_, output);
    output.print(context);
  }

 private:
  evaluate::Thoroughness care() const {
    return quick_ ? evaluate::Thoroughness::quick : evaluate::Thoroughness::full;
  }

  void run_policy(Context& context) const {
    if (!hidden_.empty() && (hidden_.size() != 2 || std::ranges::max(hidden_) > 256))
      throw UsageError("a policy has two hidden layers of 256 units at most; write --hidden 32,24");
    if (options_.epochs > 0) throw UsageError("a policy is trained for --steps, not --epochs");
    const evaluate::Problem problem = site_.whole_problem(context, case_.load(context));
    base::check_writable(file_);
    train::backend();  // a missing plug-in should end it before the baseline is tuned
    announce_plan(problem, context);
    base::Progress::log_ends_after({});
    train::PolicyOptions options{
        .care = care(), .steps = steps_, .seed = context.seed(), .checkpoint = file_ + ".checkpoint"};
    if (batch_ > 65536) throw UsageError("--batch takes 65536 runs at most");
    if (batch_ > 0) options.batch = batch_;
    std::ranges::copy(hidden_, options.hidden.begin());
    options.learning_rate = options_.learning_rate.value_or(options.learning_rate);
    const train::TrainedPolicy trained = train::train_policy(
        problem.for_design(), tune::Baselines(problem.for_design(), options.seed, care()).cpss(), options);
    deploy::Origin origin = context.origin(problem.data);
    origin.figures = {{"steps", trained.steps.back()},
                      {"kept_step", trained.steps[trained.best]},
                      {"validation_loss", trained.validation_loss[trained.best]}};
    Output output;
    output.json["resumed_at_step"] = trained.resumed_at;
    output.json["least_validation_loss"] = std::ranges::min(trained.validation_loss);
    if (trained.resumed_at > 0)
      output.line(fmt::format("Went on from step {} of an interrupted training.", trained.resumed_at));
    save_and_describe(study::to_model(trained.stabilizers, origin), file_, output);
    remove_checkpoint(options.checkpoint);
    output.print(context);
  }

  train::ShiftChoice shift_choice() const { return {gain_, phase_, options_.seed, care()}; }

  tune::TunedStabilizer shifter(const evaluate::Problem& problem, deploy::NamedValues& figures) const {
    const train::TrainedFrequencyShifter trained = train::train_shifter(problem, options_);
    tune::TunedStabilizer result =
        train::choose_shift(problem, trained.structure(problem, gain_, phase_), shift_choice());
    const train::ShiftError error = train::worst_shift_error(result);
    figures = figures_of(trained.fit);
    figures.insert(figures.end(), {{"worst_phase_error_deg", error.phase}, {"worst_gain_error", error.gain}});
    return result;
  }

  tune::TunedStabilizer tuner(const evaluate::Problem& problem, deploy::NamedValues& figures) const {
    const auto optima = data_file_.empty()
                            ? datasets::make_tuning(problem, {.seed = options_.seed})
                            : datasets::load(data_file_, datasets::Kind::tuning, options_.seed);
    const train::TrainedTuner trained = train::train_tuner(problem, optima, options_);
    figures = figures_of(trained.fit);
    figures.emplace_back("worst_cdi_gap", train::worst_damping_gap(problem, optima, trained));
    return trained.result;
  }

  tune::TunedStabilizer ssnn(const evaluate::Problem& problem, deploy::NamedValues& figures) const {
    const auto sines =
        data_file_.empty()
            ? datasets::make_sine(datasets::SineOptions{.seed = options_.seed}.fit_to(problem.data))
            : datasets::open(data_file_, datasets::Kind::sine, options_.seed);
    const train::TrainedShifter trained = train::train_ssnn(problem, sines, options_);
    const train::ShiftError error = train::worst_shift_error(problem, trained);
    figures = figures_of(trained.fit);
    figures.insert(figures.end(), {{"worst_phase_error_deg", error.phase}, {"worst_gain_error", error.gain}});
    return trained.best_stabilizer(problem, shift_choice());
  }

  tune::TunedStabilizer imitation(Context& context, const evaluate::Problem& problem,
                                  deploy::NamedValues& figures) const {
    const auto teacher = [&] {
      return study::place_model(deploy::load_model(teacher_file_), {teacher_file_, problem.generator},
                                problem.data.grid)[0]
          .program->source();
    };
    const auto measured = [&] {
      base::Recording read = base::read_recording(data_file_);
      context.warn(read.warnings);
      read.refuse_missing_values("a network cannot learn from that; cut the recording there");
      return read.table;
    };
    const auto recording = [&] {
      return base::extension_of(data_file_) == ".npy"
                 ? datasets::load(data_file_, datasets::Kind::trajectories, options_.seed).table
                 : measured();
    };
    const train::Imitation trained = data_file_.empty()
                                         ? train::imitate(problem, teacher(), options_)
                                         : train::imitate_recording(problem, recording(), options_);
    figures = figures_of(trained.fit);
    return trained.result;
  }

  Network network_ = Network::tuner;
  CaseArguments case_;
  SiteArgument site_;
  train::FitOptions options_;
  std::vector<int> hidden_;
  int steps_ = 0, batch_ = 0;
  bool quick_ = false;
  std::optional<double> gain_, phase_;
  std::string data_file_, teacher_file_, file_;
};

}  // namespace

std::unique_ptr<Subcommand> train_command() { return std::make_unique<TrainCommand>(); }

}  // namespace nnpss::cli
