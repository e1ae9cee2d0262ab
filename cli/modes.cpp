#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "study/system_pages.hpp"
#include "tune/objectives.hpp"

namespace nnpss::cli {
namespace {

Json described(const plant::Mode& mode) {
  Json json = mode_json(mode.eigenvalue);
  json.update({{"class", plant::mode_classes[mode.kind]}, {"summary", study::who_swings(mode)}});
  for (const char* key : {"groups", "participation", "shape"}) json[key] = Json::array();
  for (const auto& side : mode.sides) {
    Json& names = json["groups"].emplace_back(Json::array());
    for (const plant::GeneratorName& name : side) names.push_back(name.text());
  }
  for (const auto& [state, factor] : mode.participants)
    json["participation"].push_back({{"state", state}, {"factor", factor}});
  for (const auto& [generator, shape, participation] : mode.swings) {
    json["shape"].push_back({{"bus", generator.bus},
                             {"id", generator.id},
                             {"magnitude", std::abs(shape)},
                             {"angle_deg", to_degrees(std::arg(shape))},
                             {"participation", participation}});
  }
  return json;
}

class ModesCommand : public Subcommand {
 public:
  Help help() const override {
    return {"modes",
            "List the modes, least damped first, and who takes part in each",
            {"modes two-area -o modes.html", "modes grid.raw --dyr grid.dyr --state-space linear",
             "modes grong --pss out/models/cpss.json --set grid.reactance=0.1"}};
  }

  void declare(Command& command) override {
    loop_.declare(command);
    command.option("-o,--output", page_, "An HTML page with the pole map and the mode shapes")
        .value_name("FILE");
    command.option("--state-space", folder_, "Gets A, B, C and D as CSV, and the names of their rows")
        .value_name("DIR");
    command.option("--sampled", options_.sampled,
                   "Linearise the stabilizers as they run, with their hold and delay");
  }

  void run(Context& context) override {
    const auto [data, stabilizers] = loop_.load(context);
    const plant::System system = start(context, data);
    options_.with_signals = !folder_.empty();
    const plant::ClosedLoop loop = plant::close_loop(plant::LinearPlant(system), stabilizers, options_);
    const std::vector<plant::Mode> modes = plant::analyse_modes(system, loop);
    if (!folder_.empty()) plant::write_state_space(system, loop, folder_);
    if (!page_.empty()) base::write_file(page_, study::modes_html(data, modes, context.origin(data).command));

    Json list;
    double index = 0;
    for (const plant::Mode& mode : modes) {
      list.push_back(described(mode));
      index += (mode.eigenvalue.imag() > 0 ? 2 : 1) * tune::damping_index({mode.eigenvalue});
    }
    std::vector<Output::Column> columns = mode_columns();
    columns.insert(columns.end(), {{"class", "Class"}, {"summary", "Who swings"}});
    Output output;
    output.records("modes", list, columns);
    output.json["cdi"] = index;
    output.json["note"] = loop.note();
    output.line(loop.note());
    output.print(context);
  }

 private:
  LoopArguments loop_;
  plant::LoopOptions options_;
  std::string page_, folder_;
};

}  // namespace

std::unique_ptr<Subcommand> modes_command() { return std::make_unique<ModesCommand>(); }

}  // namespace nnpss::cli
