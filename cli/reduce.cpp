#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "plant/analysis/eigenvalues.hpp"
#include "plant/analysis/reduction.hpp"

namespace nnpss::cli {
namespace {

Json rows_of(const plant::Matrix& matrix) {
  Json rows;
  for (plant::Index i = 0; i < matrix.rows(); ++i)
    rows.push_back(std::vector<double>(matrix.row(i).begin(), matrix.row(i).end()));
  return rows;
}

class ReduceCommand : public Subcommand {
 public:
  Help help() const override {
    return {"reduce",
            "Reduce the linear model by Davison's method, to the rotors' states and any others",
            {"reduce masrob --state exciter.field_voltage --mode=-14"}};
  }

  void declare(Command& command) override {
    case_.declare(command).required();
    command.option("--state", states_, "Keep this state too, named by any start of its name; repeatable");
    command.option("--mode", modes_, "For each such state, roughly the real eigenvalue to keep with it");
  }

  void run(Context& context) override {
    const plant::System system = start(context, case_.load(context));
    const plant::ReducedPlant reduced = plant::davison(plant::LinearPlant(system), states_, modes_);
    Output output;
    output.json = {{"states", reduced.states}, {"a", rows_of(reduced.a)}, {"b", rows_of(reduced.b)}};
    study::TextTable table{{"A"}};
    for (std::size_t i = 0; i < reduced.states.size(); ++i) {
      table[0].push_back(reduced.states[i]);
      auto& row = table.emplace_back(1, reduced.states[i]);
      for (const Json& value : output.json["a"][i]) row.push_back(fmt::format("{:.4f}", value.get<double>()));
    }
    output.table(table);
    for (std::size_t i = 0; i < system.actuator_count(); ++i) {
      for (const std::string& input : plant::plant_inputs.all())
        output.json["inputs"].push_back(input + ':' + system.name_of(i).text());
    }
    Json modes;
    for (const Complex s : plant::as_modes(plant::eigenvalues(reduced.a))) modes.push_back(mode_json(s));
    output.records("modes", modes, mode_columns());
    output.line("These eigenvalues are the full model's; the gain at rest is not. --json gives B too.");
    output.print(context);
  }

 private:
  CaseArguments case_;
  std::vector<std::string> states_;
  std::vector<double> modes_;
};

}  // namespace

std::unique_ptr<Subcommand> reduce_command() { return std::make_unique<ReduceCommand>(); }

}  // namespace nnpss::cli
