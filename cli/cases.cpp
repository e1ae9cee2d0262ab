#include "cli/commands.hpp"
#include "cli/output.hpp"

namespace nnpss::cli {
namespace {

class CasesCommand : public Subcommand {
 public:
  Help help() const override {
    return {"cases",
            "List the built-in cases, or print any case as TOML",
            {"cases", "cases grong > my-machine.toml", "cases grid.raw --dyr grid.dyr -o grid.toml"}};
  }

  void declare(Command& command) override {
    case_.declare(command, "The case to print");
    command.option("-o,--output", file_, "Write the TOML here").value_name("FILE");
  }

  void run(Context& context) override {
    Output output;
    if (case_.name.empty()) {
      Json list;
      for (const std::string& name : plant::built_in_cases())
        list.push_back({{"name", name}, {"description", plant::load_case(name).description}});
      output.records("cases", list, {{"name", "Case"}, {"description", "Description"}});
    } else {
      const plant::Case data = case_.load(context);
      const std::string text = plant::to_toml(data);
      if (!file_.empty()) base::write_file(file_, text);
      output.json = {{"name", data.name}, {"description", data.description}, {"toml", text}};
      output.line(file_.empty() ? std::string(base::trim(text)) : "Wrote " + file_);
    }
    output.print(context);
  }

 private:
  CaseArguments case_;
  std::string file_;
};

}  // namespace

std::unique_ptr<Subcommand> cases_command() { return std::make_unique<CasesCommand>(); }

}  // namespace nnpss::cli
