#include "study/study.hpp"
#include "cli/commands.hpp"
#include "cli/output.hpp"

namespace nnpss::cli {
namespace {

class StudyCommand : public Subcommand {
 public:
  Help help() const override {
    return {"study",
            "The main job: tune, train and compare stabilizers, and write a report",
            {"study grong -o out", "study my-machine.toml --set machine.h=3.5 -o out"}};
  }

  void declare(Command& command) override {
    case_.declare(command).required();
    command.option("-o,--output", folder_, "Gets report.html, results.json and models/")
        .value_name("DIR")
        .required();
    site_.declare(command);
  }

  void run(Context& context) override {
    evaluate::Problem problem = site_.problem(context, case_.load(context));
    base::make_folder(folder_);
    const deploy::Origin origin = context.origin(problem.data);
    const study::Study result = study::run_study(std::move(problem), origin);
    study::write_study(result, folder_);
    print_study(result, folder_, context);
  }

 private:
  CaseArguments case_;
  SiteArgument site_;
  std::string folder_;
};

}  // namespace

std::unique_ptr<Subcommand> study_command() { return std::make_unique<StudyCommand>(); }

}  // namespace nnpss::cli
