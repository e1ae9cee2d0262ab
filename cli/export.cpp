#include "deploy/export.hpp"
#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "deploy/description.hpp"

namespace nnpss::cli {
namespace {

class ExportCommand : public Subcommand {
 public:
  Help help() const override {
    return {"export",
            "Write a model as code with no dependencies, or for another tool",
            {"export out/models/ssnn.json --format c --name pss -o firmware"}};
  }

  void declare(Command& command) override {
    command.option("MODEL", model_, "The model file").required();
    command
        .choice("--format", format_, deploy::format_names,
                "C99, one C++17 header, PSS/E records, an ONNX graph, an FMI 2.0 co-simulation unit, or an "
                "IEEE/CIGRE library")
        .required();
    command.option("--name", name_, "Names the files, and starts the names in them");
    command.option("--self-test", options_.self_test,
                   "c, cpp: add golden vectors, and a function that checks your toolchain on them");
    command.option("--off-below-power", least_power_, "c: switch off below this active power, in pu")
        .value_name("P");
    command.option("--voltage-band", voltage_band_, "c: switch off outside these voltages, in pu")
        .value_name("LOW,HIGH");
    command.option("--watchdog", options_.supervision.watchdog,
                   "c: fall back to a lead-lag if the output stays on its limits or a swing grows");
    command.option("--fallback", fallback_, "c: the watchdog's lead-lag; by default the one inside a policy")
        .value_name("MODEL");
    command
        .option("--compensated-frequency", frequency_,
                "c: add a front end that finds the speed from the terminals' phasors")
        .value_name("REACTANCE,NOMINAL_HZ[,FILTER_S]");
    command.option("-o,--output", folder_, "The folder").value_name("DIR").required();
  }

  void run(Context& context) override {
    if (options_.self_test && format_ != deploy::Format::c && format_ != deploy::Format::cpp)
      throw UsageError("--self-test belongs to the formats c and cpp; check the others with 'nnpss replay'");
    read_supervision();
    const deploy::Model model = deploy::load_model(model_);
    const auto files = deploy::export_model(model, format_, name_, options_);
    context.warn(deploy::warnings_about(model));
    for (const deploy::ExportedFile& file : files) {
      if (!file.warning.empty()) context.warn({file.warning});
      if (!file.note.empty()) context.note(file.note);
    }
    Output output;
    for (const base::Path& path : deploy::write_files(files, folder_)) {
      output.json["files"].push_back(path.string());
      output.line("Wrote " + path.string());
    }
    output.print(context);
  }

 private:
  /// A flag's positive numbers, of which it must have from `fewest` to `most`.
  static std::vector<double> numbers_in(const std::string& text, std::size_t fewest, std::size_t most,
                                        const std::string& usage) {
    std::vector<double> numbers;
    for (const std::string_view part : base::split(text, ','))
      numbers.push_back(base::parse_number(part).value_or(0));
    if (numbers.size() < fewest || numbers.size() > most || std::ranges::min(numbers) <= 0)
      throw UsageError(usage);
    return numbers;
  }

  void read_supervision() {
    deploy::Supervision& supervision = options_.supervision;
    supervision.least_power = least_power_;
    if (!voltage_band_.empty()) {
      const std::string usage = "--voltage-band takes two voltages over 0.02 apart, as in 0.9,1.1";
      const std::vector<double> ends = numbers_in(voltage_band_, 2, 2, usage);
      if (ends[1] - ends[0] <= 0.02) throw UsageError(usage);
      supervision.voltage_band = {ends[0], ends[1]};
    }
    if (!fallback_.empty()) {
      const deploy::Model fallback = deploy::load_model(fallback_);
      if (fallback.entries.size() != 1)
        base::fail({fallback_}, "a fallback must be one stabilizer; tune one for this generator");
      supervision.watchdog = true;
      supervision.fallback = fallback.entries[0].stabilizer;
    }
    if (frequency_.empty()) return;
    const std::vector<double> values = numbers_in(
        frequency_, 2, 3,
        "--compensated-frequency takes the reactance in pu and the nominal frequency, as in 0.53,50");
    options_.compensated_frequency = {values[0], values[1]};
    if (values.size() == 3) options_.compensated_frequency->filter = values[2];
  }

  std::optional<double> least_power_;
  std::string voltage_band_, fallback_, frequency_;
  std::string model_, folder_;
  std::string name_ = "pss";
  deploy::ExportOptions options_;
  deploy::Format format_ = deploy::Format::c;
};

}  // namespace

std::unique_ptr<Subcommand> export_command() { return std::make_unique<ExportCommand>(); }

}  // namespace nnpss::cli
