#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "study/models.hpp"

namespace nnpss::cli {
namespace {

enum class Method { pso };
constexpr base::Names<Method, 1> methods{{"pso"}};

enum class Aim { cdi, settling };
constexpr base::Names<Aim, 2> aims{{"cdi", "settling"}};

class TuneCommand : public Subcommand {
 public:
  Help help() const override {
    return {"tune",
            "Tune a conventional stabilizer within the case's [tuning] bounds",
            {"tune grong-linear --method pso --objective cdi -o cpss.json"}};
  }

  void declare(Command& command) override {
    case_.declare(command).required();
    command.choice("--method", method_, methods, "The optimiser");
    command.choice("--objective", aim_, aims,
                   "cdi, at the operating point (the default), or mean settling time over drawn scenarios");
    command.option("--population", effort_.population, "The size of the swarm").positive();
    command.option("--iterations", effort_.iterations, "The most iterations").positive();
    command.option("-o,--output", file_, "The model file").value_name("MODEL").required();
    site_.declare(command);
  }

  void run(Context& context) override {
    const evaluate::Problem problem = site_.problem(context, case_.load(context));
    std::unique_ptr<tune::Objective> objective;
    if (aim_ == Aim::cdi) {
      objective = std::make_unique<tune::DampingIndex>(problem.data);
    } else {
      objective = std::make_unique<tune::MeanSettling>(
          evaluate::prepare(problem, problem.training_scenarios(context.seed())));
      if (effort_.population == 0) effort_.population = 24;
    }
    effort_.seed = context.seed();
    const tune::Site site{problem.generator,
                          tune::lead_lag_structure(problem.data.tuning, problem.data.controller)};
    const tune::Summary summary = tune::tune({site}, *objective, {.effort = effort_});

    deploy::Origin origin = context.origin(problem.data);
    origin.figures = {{"objective", summary.objective}};
    Output output;
    output.json = {{"method", methods[method_]}, {"objective_name", aims[aim_]}};
    save_and_describe(study::to_model(summary.stabilizers, origin), file_, output);
    output.json["history"] = summary.search.history;
    output.print(context);
  }

 private:
  CaseArguments case_;
  SiteArgument site_;
  Method method_ = Method::pso;
  Aim aim_ = Aim::cdi;
  tune::Effort effort_;
  std::string file_;
};

}  // namespace

std::unique_ptr<Subcommand> tune_command() { return std::make_unique<TuneCommand>(); }

}  // namespace nnpss::cli
