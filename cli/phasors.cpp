#include "base/recordings/phasors.hpp"

#include <cmath>

#include "base/csv.hpp"
#include "cli/commands.hpp"
#include "cli/output.hpp"

namespace nnpss::cli {
namespace {

class PhasorsCommand : public Subcommand {
 public:
  Help help() const override {
    return {"phasors",
            "Find the voltage, P, Q and frequency from three-phase waves or a PMU's phasors",
            {"phasors event.cfg -o phasors.csv",
             "phasors event.cfg --voltage VA,VB,VC --current IA,IB,IC -o phasors.csv"}};
  }

  void declare(Command& command) override {
    command.option("RECORDING", recording_, "A CSV file, or COMTRADE by its .cfg or .cff file").required();
    command
        .option("--voltage", voltage_,
                "The three phases, or a PMU's magnitude and angle, or a part of their name; by default they "
                "are found")
        .value_name("A,B,C");
    command.option("--current", current_, "Likewise").value_name("A,B,C");
    command.option("--line-to-line", line_to_line_,
                   "The voltages are between phases, whatever their names say");
    command
        .option("--voltage-ratio", ratios_.voltage,
                "Multiplies the voltages, for a file that does not state its transformers")
        .positive();
    command.option("--current-ratio", ratios_.current, "Multiplies the currents; -1 turns them round");
    command.option("-o,--output", file_, "The phasors").value_name("FILE.csv").required();
  }

  void run(Context& context) override {
    const base::Recording recording = base::read_recording(recording_);
    context.warn(recording.warnings);
    base::Circuit circuit = base::choose_circuit(recording, names_in(voltage_), names_in(current_));
    if (line_to_line_) circuit.voltage.line_to_line = true;
    const base::Recording found = base::phasors(recording, circuit, ratios_);
    context.warn(found.warnings);
    if (!circuit.current)
      context.warn({base::located({recording_},
                                  "no currents are found, so there is no power; name them with --current")});
    base::write_csv(file_, found.table);

    Output output;
    output.json = {{"file", file_}, {"rows", found.table.rows()}};
    for (const auto& [key, set] :
         {std::pair{"voltage", std::optional(circuit.voltage)}, {"current", circuit.current}}) {
      if (!set) continue;
      std::vector<std::string> names;
      for (const std::size_t column : set->columns) names.push_back(recording.table.columns[column]);
      output.json[key] = names;
      output.line(fmt::format("The {} is from {}.", key, base::join(names)));
    }
    if (const std::size_t circuits = base::find_circuits(recording).size();
        circuits > 1 && voltage_.empty() && current_.empty())
      output.line(fmt::format("That is the first of {} circuits; --current chooses another.", circuits));
    study::TextTable first{found.table.columns, {}};
    for (std::size_t i = 0; const double value : found.table.row(0)) {
      output.json["first_row"][found.table.columns[i++]] = value;
      first[1].push_back(fmt::format("{:.6g}", value));
    }
    output.table(first);
    output.line(fmt::format("Wrote that row and {} more to {}", found.table.rows() - 1, file_));
    output.print(context);
  }

 private:
  static std::vector<std::string> names_in(const std::string& text) {
    std::vector<std::string> names;
    for (const std::string_view name : base::split(text, ',')) names.emplace_back(base::trim(name));
    return text.empty() ? std::vector<std::string>{} : names;
  }

  std::string recording_, voltage_, current_, file_;
  bool line_to_line_ = false;
  base::TransformerRatios ratios_;
};

}  // namespace

std::unique_ptr<Subcommand> phasors_command() { return std::make_unique<PhasorsCommand>(); }

}  // namespace nnpss::cli
