#include "plant/analysis/response.hpp"
#include "cli/commands.hpp"
#include "cli/output.hpp"

namespace nnpss::cli {
namespace {

Json response_json(const std::vector<Hertz>& frequencies, const std::vector<Complex>& response) {
  const std::vector<Degrees> phases = plant::unwrapped_phase(response);
  Json list;
  for (std::size_t i = 0; i < response.size(); ++i) {
    list.push_back(
        {{"frequency_hz", frequencies[i]}, {"gain", std::abs(response[i])}, {"phase_deg", phases[i]}});
  }
  return list;
}

/// The loop's modes as the stabilizers' gain is scaled, each row led by the least damped mode.
Json root_locus(const plant::LinearPlant& linear, const plant::Placements& stabilizers) {
  Json list;
  for (const double factor : {0.0, 0.1, 0.2, 0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 3.0, 5.0, 7.0, 10.0}) {
    const auto modes =
        plant::as_modes(plant::close_loop(linear, stabilizers, {.gain = factor}).eigenvalues());
    Json& row = list.emplace_back(Json{{"gain_factor", factor}});
    row.update(mode_json(modes.at(0)));
    for (const Complex s : modes) row["modes"].push_back(mode_json(s));
  }
  return list;
}

class ResponseCommand : public Subcommand {
 public:
  Help help() const override {
    return {"response",
            "Show GEP and K1..K6, and with --pss the stabilizer's response and the root locus in its gain",
            {"response grong-linear", "response grong --pss out/models/ssnn.json --frequency 0.5,1.1,2"}};
  }

  void declare(Command& command) override {
    loop_.declare(command);
    site_.declare(command);
    command.option("--frequency", frequencies_, "Frequencies, between commas; by default 0.1 to 5 Hz")
        .value_name("HZ")
        .positive();
  }

  void run(Context& context) override {
    const auto [data, stabilizers] = loop_.load(context);
    const plant::System system = start(context, data);
    const plant::LinearPlant linear(system);
    const auto named = site_.name() || stabilizers.empty() ? site_.name() : stabilizers[0].generator;
    const std::size_t unit = named ? system.find_unit(*named) : plant::leading_unit(linear);
    const plant::GeneratorName generator = system.generator_of(unit).name();
    if (frequencies_.empty()) frequencies_ = plant::log_spaced({0.1, 5}, 18);

    Output output;
    output.json["generator"] = generator.text();
    output.line("Generator " + generator.text());
    if (const auto k = plant::heffron_phillips(linear, unit)) {
      study::TextTable table(2);
      for (std::size_t i = 0; i < k->size(); ++i) {
        output.json["constants"][fmt::format("k{}", i + 1)] = (*k)[i];
        table[0].push_back(fmt::format("K{}", i + 1));
        table[1].push_back(fmt::format("{:.4f}", (*k)[i]));
      }
      output.table(table);
    }
    const std::vector<Output::Column> columns{{"frequency_hz", "Frequency (Hz)", ".3f"},
                                              {"gain", "Gain", ".4f"},
                                              {"phase_deg", "Phase (deg)", ".2f"}};
    output.line("GEP: from the voltage order to the electrical torque, with the rotors held");
    output.records("gep", response_json(frequencies_, plant::excitation_response(linear, unit, frequencies_)),
                   columns);
    if (!stabilizers.empty()) {
      output.line("The stabilizer: from the speed to its output");
      output.records(
          "stabilizer",
          response_json(frequencies_, plant::speed_response(system, stabilizers, generator, frequencies_)),
          columns);
      std::vector<Output::Column> locus_columns = mode_columns();
      locus_columns.insert(locus_columns.begin(), {"gain_factor", "Gain times", ".2f"});
      output.line("Root locus: the least damped mode");
      output.records("root_locus", root_locus(linear, stabilizers), locus_columns);
      output.line(output.json["note"] = plant::close_loop(linear, stabilizers).note());
    }
    output.print(context);
  }

 private:
  LoopArguments loop_;
  SiteArgument site_;
  std::vector<Hertz> frequencies_;
};

}  // namespace

std::unique_ptr<Subcommand> response_command() { return std::make_unique<ResponseCommand>(); }

}  // namespace nnpss::cli
