#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "datasets/makers.hpp"
#include "tune/tune.hpp"

namespace nnpss::cli {
namespace {

using datasets::Kind;

class DatasetCommand : public Subcommand {
 public:
  Help help() const override {
    return {"dataset",
            "Make training data, as CSV or NumPy",
            {"dataset tuning grong-linear -o optima.csv", "dataset sine grong -o sines.npy"}};
  }

  bool divides() const override { return true; }

  void declare(Command& command) override {
    command
        .choice("KIND", kind_, datasets::kind_names,
                "The swarm's optima over the reactance, shifted sines, or closed-loop runs")
        .required();
    loop_.declare(command);
    command.option("-o,--output", file_, "A .csv or .npy file; how it was made goes to FILE.json")
        .value_name("FILE")
        .required();
    command.option("--count", count_, "tuning: reactances (100); trajectories: runs (20)").positive();
    command.option("--phases", sines_.phases, "sine: phases from 0 to 130 degrees").positive();
    command.option("--amplitudes", sines_.amplitudes, "sine: amplitudes from 0.001 to 0.1").positive();
    command.option("--samples", sines_.samples, "sine: rows in a period; 0 for every sample").not_negative();
    site_.declare(command);
  }

  void run(Context& context) override {
    datasets::check_extension(file_);
    const auto [data, stabilizers] = loop_.load(context);
    base::check_writable(file_);
    datasets::Dataset dataset = make(site_.problem(context, data), stabilizers, context.seed());
    dataset.command = context.origin(data).command;
    const std::size_t rows = datasets::save(dataset, file_);
    Output output;
    output.json = {{"file", file_},
                   {"kind", datasets::kind_names[kind_]},
                   {"rows", rows},
                   {"columns", dataset.table.columns}};
    output.line(fmt::format("Wrote {} rows of {} to {}", rows, base::join(dataset.table.columns), file_));
    output.print(context);
  }

 private:
  datasets::Dataset make(const evaluate::Problem& problem, const plant::Placements& stabilizers,
                         base::Seed seed) {
    if (kind_ == Kind::sine) {
      sines_.fit_to(problem.data);
      sines_.seed = seed;
      return datasets::stream_sine(sines_);
    }
    const auto counted = [&](auto options) {
      if (count_ > 0) options.count = count_;
      return options;
    };
    if (kind_ == Kind::tuning)
      return datasets::make_tuning(problem, counted(datasets::TuningOptions{.seed = seed}));
    const auto in_loop =
        loop_.names_models()
            ? stabilizers
            : tune::placements_of(tune::tune_for_damping_index(problem, {}, seed).stabilizers);
    return datasets::stream_trajectories(
        problem, counted(datasets::TrajectoryOptions{.stabilizers = in_loop, .seed = seed}));
  }

  Kind kind_ = Kind::tuning;
  LoopArguments loop_;
  SiteArgument site_;
  int count_ = 0;
  datasets::SineOptions sines_;
  std::string file_;
};

}  // namespace

std::unique_ptr<Subcommand> dataset_command() { return std::make_unique<DatasetCommand>(); }

}  // namespace nnpss::cli
