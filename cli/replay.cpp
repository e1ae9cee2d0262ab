#include "deploy/replay.hpp"

#include <algorithm>

#include "base/csv.hpp"
#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "study/models.hpp"

namespace nnpss::cli {
namespace {

class ReplayCommand : public Subcommand {
 public:
  Help help() const override {
    return {"replay",
            "Run a model over recorded signals, and add the column 'output'",
            {"replay out/models/policy.json run.csv -o replayed.csv",
             "replay pss.json site.csv --column time=t --column speed_deviation=dw -o out.csv"}};
  }

  void declare(Command& command) override {
    command.option("MODEL", model_, "The model file, as FILE[@BUS[:ID]]").required();
    command
        .option("RECORDING", recording_,
                "A CSV or COMTRADE file with 'time' and the model's inputs, or one that 'simulate' wrote")
        .required();
    command.option("-o,--output", file_, "The recording with the output").value_name("FILE.csv").required();
    columns_.declare(command,
                     "The column that holds an input or the time, or a constant for an input; repeatable");
    command
        .option("--generator", generator_, "Whose columns of 'simulate' to read; by default the model's own")
        .value_name("BUS[:ID]");
  }

  void run(Context& context) override {
    const auto reference = study::ModelReference::parse(model_);
    if (generator_.empty() && reference.generator) generator_ = reference.generator->text();
    const deploy::Model model = deploy::load_model(reference.file);
    const deploy::ModelEntry& entry = chosen(model);
    const base::Recording recording = base::read_recording(recording_);
    base::check_writable(file_);

    deploy::ReplayOptions options{.scales = columns_.scales(), .generator = generator_};
    for (const auto& [input, source] : columns_.sources()) {
      auto& place = options.sources[input] = source;
      if (const auto constant = base::parse_number(source); constant && !recording.table.has(source))
        place = *constant;
    }
    const deploy::Replay result = deploy::replay(entry, recording, options);
    context.warn(result.warnings);
    base::write_csv(file_, result.table);

    Output output;
    output.json = {{"file", file_},
                   {"rows", result.table.rows()},
                   {"samples", result.samples},
                   {"resampled", result.resampled}};
    for (std::size_t i = 0; i < result.sources.size(); ++i) {
      output.json["columns"][entry.stabilizer.inputs[i]] = result.sources[i];
      output.line(fmt::format("{} from {}", entry.stabilizer.inputs[i], result.sources[i]));
    }
    if (result.resampled)
      output.line(fmt::format("Resampled to the model's {} s.", entry.stabilizer.sample_time));
    output.line(fmt::format("Wrote {} rows to {}", result.table.rows(), file_));
    output.print(context);
  }

 private:
  const deploy::ModelEntry& chosen(const deploy::Model& model) const {
    if (model.entries.size() == 1) return model.entries[0];
    std::vector<std::string> names;
    for (const deploy::ModelEntry& entry : model.entries) {
      const std::string& name =
          names.emplace_back(fmt::format("{}:{}", entry.generator->bus, entry.generator->id));
      if (name == generator_ || name.starts_with(generator_ + ':')) return entry;
    }
    base::fail({model_}, "it has stabilizers for the generators {}; choose one with --generator",
               base::join(names));
  }

  std::string model_, recording_, file_, generator_;
  ColumnArguments columns_;
};

}  // namespace

std::unique_ptr<Subcommand> replay_command() { return std::make_unique<ReplayCommand>(); }

}  // namespace nnpss::cli
