#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "plant/analysis/closed_loop.hpp"
#include "tune/objectives.hpp"

namespace nnpss::cli {
namespace {

class ModesCommand : public Subcommand {
 public:
  Help help() const override {
    return {"modes",
            "List the eigenvalues, least damped first",
            {"modes grong", "modes grong --pss out/models/cpss.json --set grid.reactance=0.1"}};
  }

  void declare(Command& command) override {
    loop_.declare(command);
    command.option("--sampled", options_.sampled,
                   "Linearise the stabilizers as they run, with their hold and delay");
  }

  void run(Context& context) override {
    const auto [data, stabilizers] = loop_.load(context);
    const plant::System system = start(context, data);
    const plant::ClosedLoop loop = plant::close_loop(plant::LinearPlant(system), stabilizers, options_);
    const std::vector<Complex> eigenvalues = loop.eigenvalues();
    Json modes;
    for (const Complex s : plant::as_modes(eigenvalues)) modes.push_back(mode_json(s));
    Output output;
    output.records("modes", modes, mode_columns());
    output.json["cdi"] = tune::damping_index(eigenvalues);
    output.json["note"] = loop.note();
    output.line(loop.note());
    output.print(context);
  }

 private:
  LoopArguments loop_;
  plant::LoopOptions options_;
};

}  // namespace

std::unique_ptr<Subcommand> modes_command() { return std::make_unique<ModesCommand>(); }

}  // namespace nnpss::cli
