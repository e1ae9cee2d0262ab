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

Json measured_json(const MeasuredMode& mode, const evaluate::Ringdown& found,
                   const evaluate::MeasuredSignals& signals) {
  constexpr double errors_for_95_percent = 1.96;
  Json json = mode_json(mode.eigenvalue);
  const Complex reach = errors_for_95_percent * mode.standard_error;
  const Complex s = mode.eigenvalue;
  const Interval frequency{to_hertz(s.imag() - reach.imag()), to_hertz(s.imag() + reach.imag())};
  Interval damping{plant::damping_ratio(s + reach.real()), plant::damping_ratio(s - reach.real())};
  if (found.motion == evaluate::Motion::ambient) {
    // That estimate is of the damping's logarithm.
    const double factor = std::exp(-reach.real() / s.real());
    damping = {plant::damping_ratio(s) / factor, plant::damping_ratio(s) * factor};
  }
  json.update({{"sustained", found.is_sustained(mode)},
               {"frequency_low_hz", frequency.low},
               {"frequency_high_hz", frequency.high},
               {"damping_low", damping.low},
               {"damping_high", damping.high}});
  for (const char* const key : {"real", "damping_ratio", "damping_low", "damping_high"}) {
    if (found.is_sustained(mode)) json[key] = nullptr;
  }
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

std::string summary_of(const evaluate::Ringdown& found) {
  const std::string span = fmt::format("From {:.10g} to {:.10g} s", std::round(1e3 * found.window.low) / 1e3,
                                       std::round(1e3 * found.window.high) / 1e3);
  if (found.motion == evaluate::Motion::sustained)
    return span +
           ", the swing is sustained or forced. It is no free ring-down, so it gives no damping. Amplitudes "
           "are those at its peak.";
  if (found.motion == evaluate::Motion::ambient)
    return span +
           ", there is no ring-down. The modes are estimated from the ambient motion, each with its 95 % "
           "interval.";
  const bool has_sustained =
      std::ranges::any_of(found.modes, [&](const MeasuredMode& mode) { return found.is_sustained(mode); });
  return fmt::format(
      "{}, the fit leaves {:.2g} % of the swing in its best channel. The intervals are of 95 %. Amplitudes "
      "and the cosines' "
      "phases are those at the start.{}",
      span, 100 * std::ranges::min(found.misfits),
      has_sustained ? " A swing that keeps its size is sustained or forced, and gives no damping." : "");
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
    const base::Recording recording = base::read_recording(recording_);
    base::Warnings warnings = recording.warnings;
    const auto signals =
        evaluate::measured_signals(recording, columns_, time_, warnings,
                                   {options_.from.value_or(-HUGE_VAL), options_.until.value_or(HUGE_VAL)});
    context.warn(warnings);
    const std::optional<std::vector<plant::Mode>> model = model_modes(context);
    const evaluate::Ringdown found = evaluate::estimate_ringdown(signals, options_);
    context.warn(found.warnings);

    Json list = Json::array();
    for (const MeasuredMode& mode : found.modes) {
      list.push_back(measured_json(mode, found, signals));
      if (model) set_beside(list.back(), mode.eigenvalue, found.modes, *model);
    }
    std::vector<Output::Column> columns{{"frequency_hz", "Frequency (Hz)", ".4f"},
                                        {"frequency_low_hz", "from", ".4f"},
                                        {"frequency_high_hz", "to", ".4f"},
                                        {"damping_ratio", "Damping ratio", ".4f"},
                                        {"damping_low", "from", ".4f"},
                                        {"damping_high", "to", ".4f"},
                                        {"amplitude", "Amplitude", ".3g"},
                                        {"phase_deg", "Phase (deg)", ".1f"},
                                        {"column", "In"}};
    if (model) {
      columns.insert(columns.end(), {{"model/frequency_hz", "Model (Hz)", ".4f"},
                                     {"model/damping_ratio", "Model's damping", ".4f"},
                                     {"model/summary", "Who swings"}});
    }
    const std::string summary = summary_of(found);
    if (!page_.empty()) {
      std::vector<Complex> poles;
      for (const plant::Mode& mode : model.value_or(std::vector<plant::Mode>{}))
        poles.push_back(mode.eigenvalue);
      base::write_file(page_,
                       study::ringdown_html(signals, found, poles, Output::table_of(list, columns), summary));
    }
    Output output;
    output.records("modes", list, columns);
    output.json.update({{"motion", evaluate::motion_names[found.motion]},
                        {"note", summary},
                        {"from_s", found.window.low},
                        {"until_s", found.window.high},
                        {"columns", signals.names},
                        {"misfit", found.misfits}});
    output.json["harmonics"] = Json::array();
    for (const MeasuredMode& harmonic : found.harmonics) {
      output.json["harmonics"].push_back(measured_json(harmonic, found, signals));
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
