#include <algorithm>

#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "study/models.hpp"
#include "study/study.hpp"

namespace nnpss::cli {
namespace {

class EvaluateCommand : public Subcommand {
 public:
  Help help() const override {
    return {"evaluate",
            "Compare models on a case's scenarios",
            {"evaluate grong out/models/cpss.json out/models/ssnn.json -o comparison"}};
  }

  void declare(Command& command) override {
    case_.declare(command).required();
    command.option("MODEL", models_, "Model files, each as FILE[@BUS[:ID]]; 'none' is always compared too")
        .required();
    command.option("-o,--output", folder_, "Gets report.html and results.json").value_name("DIR");
    site_.declare(command);
  }

  void run(Context& context) override {
    plant::Case data = case_.load(context);
    std::vector<evaluate::Contender> contenders{study::no_stabilizer()};
    for (const std::string& text : models_) {
      if (text == "none") continue;
      const auto reference = study::ModelReference::parse(text);
      const deploy::Model model = deploy::load_model(reference.file);
      const std::string stem = reference.file.stem();
      const bool taken = std::ranges::count(contenders, stem, &evaluate::Contender::name) > 0;
      contenders.push_back(
          {taken ? text : stem,
           fmt::format("{}: {}", model.entries[0].kind, study::describe(model.entries[0].constants)),
           study::place_model(model, reference, data.grid)});
    }
    for (const evaluate::Contender& contender : contenders) {
      for (const plant::Placement& placement : contender.stabilizers)
        data.remove_stabilizer(placement.generator);
    }
    start(context, data);
    const auto site =
        site_.name() || contenders.size() == 1 ? site_.name() : contenders[1].stabilizers[0].generator;
    evaluate::Problem problem(std::move(data), site);
    base::make_folder(folder_);
    const deploy::Origin origin = context.origin(problem.data);
    const study::Study result = study::run_comparison(std::move(problem), origin, std::move(contenders));
    if (!folder_.empty()) study::write_study(result, folder_);
    print_study(result, folder_, context);
  }

 private:
  CaseArguments case_;
  SiteArgument site_;
  std::vector<std::string> models_;
  std::string folder_;
};

}  // namespace

std::unique_ptr<Subcommand> evaluate_command() { return std::make_unique<EvaluateCommand>(); }

}  // namespace nnpss::cli
