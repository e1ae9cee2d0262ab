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

  bool divides() const override { return true; }

  void declare(Command& command) override {
    case_.declare(command).required();
    command
        .option("MODEL", models_,
                "Model files, each as FILE[@BUS[:ID]]; ratios are to the first, and 'none' is always "
                "compared too")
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
    plant::Placements all;
    for (const evaluate::Contender& contender : contenders)
      all.insert(all.end(), contender.stabilizers.begin(), contender.stabilizers.end());
    evaluate::Problem problem = site_.problem_for(context, std::move(data), all);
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
