#include "evaluate/ringdown.hpp"

#include <algorithm>

#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "plant/analysis/sparse_modes.hpp"
#include "study/ringdown_page.hpp"
#include "study/system_pages.hpp"

namespace nnpss::cli {
namespace {

using MeasuredMode = evaluate::ExponentialFit::Term;

Json measured_json(const MeasuredMode& mode, const evaluate::MeasuredSignals& signals) {
  Json json = mode_json(mode.eigenvalue);
  Json channels;
  for (std::size_t i = 0; const Complex amplitude : mode.amplitudes) {
    channels.push_back({{"column", signals.names[i++]},
                        {"amplitude", std::abs(amplitude)},
                        {"phase_deg", to_degrees(std::arg(amplitude))}});
  }
  json.update(*std::max_element(channels.begin(), channels.end(), [](const Json& a, const Json& b) {
    return a["amplitude"] < b["amplitude"];
  }));
  json.update({{"real_error", mode.standard_error.real()},
               {"imag_error", mode.standard_error.imag()},
               {"share", mode.share},
               {"channels", channels}});
  return json;
}

/// Adds the model's nearest mode, if it is within a third of the measured one's size and no other lies nearer
/// to it.
void set_beside(Json& json, Complex measured, const std::vector<MeasuredMode>& all,
                const std::vector<plant::Mode>& modes) {
  const auto distance = [&](const plant::Mode& mode) { return std::abs(mode.eigenvalue - measured); };
  const auto nearest = std::ranges::min_element(modes, {}, distance);
  json["model"] = nullptr;
  if (nearest == modes.end() || distance(*nearest) > std::abs(measured) / 3) return;
  for (const MeasuredMode& other : all)
    if (std::abs(nearest->eigenvalue - other.eigenvalue) < distance(*nearest)) return;
  json["model"] = mode_json(nearest->eigenvalue);
  json["model"].update(
      {{"class", plant::mode_classes[nearest->kind]}, {"summary", study::who_swings(*nearest)}});
}

class RingdownCommand : public Subcommand {
 public:
  Help help() const override {
    return {"ringdown",
            "Estimate modes from a recorded swing, and set them beside a case's",
            {"ringdown event.csv --column speed -o fit.html",
             R"(ringdown recorder.cfg --case grid.raw --dyr grid.dyr --event "1 trip 7-8")"}};
  }

  void declare(Command& command) override {
    command.option("RECORDING", recording_, "A CSV file, or COMTRADE by its .cfg or .cff file").required();
    loop_.declare_optional(command, "A case whose modes to show beside the measured ones");
    after_.declare(command);
    command
        .option("--column", columns_,
                "A channel, by its name or its place counted from 0; repeatable. By default all, or the "
                "speeds of 'simulate'")
        .value_name("COLUMN");
    command.option("--time", time_, "The column that holds the time").value_name("COLUMN");
    command.option("--from", options_.from, "The start of the fit; by default just after the disturbance")
        .value_name("SECONDS");
    command.option("--until", options_.until, "Its end; by default where the swing has died")
        .value_name("SECONDS");
    command.option("-o,--output,--plot", page_, "An HTML page with the fit").value_name("FILE");
  }

  void run(Context& context) override {
    if (options_.from && options_.until && *options_.from >= *options_.until)
      throw UsageError("--from must come before --until");
    base::Recording recording = base::read_recording(recording_);
    const auto signals = evaluate::measured_signals(recording, columns_, time_, recording.warnings);
    context.warn(recording.warnings);
    const std::optional<std::vector<plant::Mode>> model = model_modes(context);
    const evaluate::Ringdown found = evaluate::estimate_ringdown(signals, options_);
    context.warn(found.warnings);

    Json list = Json::array();
    for (const MeasuredMode& mode : found.modes) {
      list.push_back(measured_json(mode, signals));
      if (model) set_beside(list.back(), mode.eigenvalue, found.modes, *model);
    }
    std::vector<Output::Column> columns = mode_columns();
    columns.insert(
        columns.end(),
        {{"amplitude", "Amplitude", ".3g"}, {"phase_deg", "Phase (deg)", ".1f"}, {"column", "In"}});
    if (model) {
      columns.insert(columns.end(), {{"model/frequency_hz", "Model (Hz)", ".4f"},
                                     {"model/damping_ratio", "Model's damping", ".4f"},
                                     {"model/summary", "Who swings"}});
    }
    const std::string summary = fmt::format(
        "From {:.10g} to {:.10g} s, the fit leaves {:.2g} % of the swing. Amplitudes and the cosines' phases "
        "are those at the start.",
        std::round(1e3 * found.window.low) / 1e3, std::round(1e3 * found.window.high) / 1e3,
        100 * base::mean_of(found.misfits));
    if (!page_.empty()) {
      std::vector<Complex> poles;
      for (const plant::Mode& mode : model.value_or(std::vector<plant::Mode>{}))
        poles.push_back(mode.eigenvalue);
      base::write_file(page_,
                       study::ringdown_html(signals, found, poles, Output::table_of(list, columns), summary));
    }
    Output output;
    output.records("modes", list, columns);
    output.json.update({{"from_s", found.window.low},
                        {"until_s", found.window.high},
                        {"columns", signals.names},
                        {"misfit", found.misfits}});
    output.json["harmonics"] = Json::array();
    for (const MeasuredMode& harmonic : found.harmonics) {
      output.json["harmonics"].push_back(measured_json(harmonic, signals));
      output.line(fmt::format("A weak part at {:.3f} Hz is taken for a harmonic of these.",
                              to_hertz(harmonic.eigenvalue.imag())));
    }
    output.line(summary);
    output.print(context);
  }

 private:
  /// Those that oscillate.
  std::optional<std::vector<plant::Mode>> model_modes(Context& context) const {
    if (!loop_.names_case()) return std::nullopt;
    const LoopArguments::Loaded loaded = loop_.load(context);
    const plant::Placements& stabilizers = loaded.stabilizers;
    const plant::System system = after_.system(context, loaded);
    std::vector<plant::Mode> modes;
    if (plant::suits_sparse_solver(system, stabilizers)) {
      const plant::SparseLoop loop(system, stabilizers);
      modes =
          plant::analyse_modes(system, plant::least_damped_modes(loop, {200, 0.2}), loop.added_state_units);
    } else {
      modes = plant::analyse_modes(system, plant::close_loop(plant::LinearPlant(system), stabilizers));
    }
    std::erase_if(modes, [](const plant::Mode& mode) { return mode.eigenvalue.imag() < 0.01; });
    return modes;
  }

  LoopArguments loop_;
  AfterArgument after_;
  std::string recording_, page_;
  std::string time_ = "time";
  std::vector<std::string> columns_;
  evaluate::RingdownOptions options_;
};

}  // namespace

std::unique_ptr<Subcommand> ringdown_command() { return std::make_unique<RingdownCommand>(); }

}  // namespace nnpss::cli
