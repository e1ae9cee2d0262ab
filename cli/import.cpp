#include "deploy/import.hpp"
#include "cli/commands.hpp"
#include "cli/output.hpp"

namespace nnpss::cli {
namespace {

class ImportCommand : public Subcommand {
 public:
  Help help() const override {
    return {"import",
            "Turn your own ONNX network into a model file",
            {"import net.onnx --inputs speed_deviation,active_power --sample-time 0.01 --limit 0.1 -o "
             "mine.json"}};
  }

  void declare(Command& command) override {
    command.option("NETWORK", network_, "One step of the network, with any state as inputs and outputs")
        .required();
    command.option("--inputs", inputs_, "The measurements that it takes, in its order")
        .value_name("A,B")
        .required();
    command.option("--sample-time", options_.sample_time, "The time between its steps")
        .value_name("SECONDS")
        .positive()
        .required();
    command.option("--limit", options_.limit, "Of its output, in pu").positive().required();
    command.option("-o,--output", file_, "The model file").value_name("MODEL").required();
  }

  void run(Context& context) override {
    for (const std::string_view name : base::split(inputs_, ','))
      options_.inputs.emplace_back(base::trim(name));
    const infer::Stabilizer stabilizer = deploy::import_onnx(network_, options_);
    deploy::save_model({{{.kind = "imported", .stabilizer = stabilizer}}, context.origin({})}, file_);
    std::size_t states = 0;
    for (const infer::Node& node : stabilizer.nodes) {
      if (const auto* const recall = std::get_if<infer::Recall>(&node.operation)) states += recall->size;
    }
    Output output;
    output.json = {{"model", file_}, {"operations", stabilizer.nodes.size()}, {"states", states}};
    output.line(fmt::format("Wrote {}, with {} operations and {} values of state", file_,
                            stabilizer.nodes.size(), states));
    output.print(context);
  }

 private:
  std::string network_, inputs_, file_;
  deploy::ImportOptions options_;
};

}  // namespace

std::unique_ptr<Subcommand> import_command() { return std::make_unique<ImportCommand>(); }

}  // namespace nnpss::cli
