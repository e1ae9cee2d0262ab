#include <fmt/format.h>
#include <fmt/ranges.h>

#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "plant/analysis/sparse_modes.hpp"
#include "study/system_pages.hpp"
#include "tune/objectives.hpp"

namespace nnpss::cli {
namespace {

enum class Solver { automatic, dense, sparse };
constexpr base::Names<Solver, 3> solver_names{{"auto", "dense", "sparse"}};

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
    after_.declare(command);
    command.option("-o,--output", page_, "An HTML page with the pole map and the mode shapes")
        .value_name("FILE");
    command.option("--state-space", folder_, "Gets A, B, C and D as CSV, and the names of their rows")
        .value_name("DIR");
    command.option("--sampled", options_.sampled,
                   "Linearise the stabilizers as they run, with their hold and delay");
    command.choice(
        "--solver", solver_, solver_names,
        "dense finds every mode, and sparse the least damped; by default sparse above 1,500 states");
    command.option("--count", count_, "Only so many modes; for the sparse solver 40, unless --below is given")
        .positive();
    command.option("--below", below_, "Only the modes with less than this damping ratio").value_name("RATIO");
  }

  void run(Context& context) override {
    const LoopArguments::Loaded loaded = loop_.load(context);
    const plant::Placements& stabilizers = loaded.stabilizers;
    const plant::System system = after_.system(context, loaded);
    if (solver_ == Solver::sparse && (options_.sampled || !folder_.empty()))
      throw UsageError("--sampled and --state-space need dense matrices; leave out --solver sparse");
    const bool sparse =
        solver_ == Solver::sparse || (solver_ == Solver::automatic && !options_.sampled && folder_.empty() &&
                                      plant::suits_sparse_solver(system, stabilizers));
    Output output;
    std::vector<plant::Mode> modes =
        sparse ? least_damped(system, stabilizers, output) : all(system, stabilizers, output);
    std::erase_if(modes, [&](const plant::Mode& mode) {
      return plant::damping_ratio(mode.eigenvalue) >= below_.value_or(2);
    });
    if (count_ > 0) modes.resize(std::min(modes.size(), static_cast<std::size_t>(count_)));
    if (!page_.empty())
      base::write_file(page_, study::modes_html(loaded.data, modes, context.origin(loaded.data).command));

    Json list;
    for (const plant::Mode& mode : modes) list.push_back(described(mode));
    std::vector<Output::Column> columns = mode_columns();
    columns.insert(columns.end(), {{"class", "Class"}, {"summary", "Who swings"}});
    output.records("modes", list, columns);
    output.json["solver"] = solver_names[sparse ? Solver::sparse : Solver::dense];
    output.json["states"] = system.states.size();
    output.line(output.json["note"]);
    system.equations.shafts.for_each([&](const plant::Placed<plant::Shaft>& shaft) {
      std::vector<Hertz> frequencies;
      for (const plant::Shaft::Mode& mode : shaft.device.modes)
        frequencies.push_back(mode.frequency(system.equations.nominal_speed));
      const std::string generator = system.name_of(shaft.unit).text();
      output.json["shafts"].push_back({{"generator", generator}, {"free_frequencies_hz", frequencies}});
      output.line(fmt::format("Off the grid, the shaft of generator {} rings at {:.2f} Hz.", generator,
                              fmt::join(frequencies, ", ")));
    });
    output.print(context);
  }

 private:
  std::vector<plant::Mode> all(const plant::System& system, const plant::Placements& stabilizers,
                               Output& output) {
    options_.with_signals = !folder_.empty();
    const plant::ClosedLoop loop = plant::close_loop(plant::LinearPlant(system), stabilizers, options_);
    std::vector<plant::Mode> modes = plant::analyse_modes(system, loop);
    if (!folder_.empty()) plant::write_state_space(system, loop, folder_);
    double index = 0;
    for (const plant::Mode& mode : modes)
      index += (mode.eigenvalue.imag() > 0 ? 2 : 1) * tune::damping_index({mode.eigenvalue});
    output.json = {{"modes", nullptr}, {"cdi", index}, {"note", loop.note()}};
    return modes;
  }

  std::vector<plant::Mode> least_damped(const plant::System& system, const plant::Placements& stabilizers,
                                        Output& output) const {
    const plant::ModeSearch search{count_ > 0 ? static_cast<std::size_t>(count_)
                                   : below_   ? SIZE_MAX
                                              : 40,
                                   std::min(below_.value_or(1), plant::ModeSearch::most_damping)};
    const plant::SparseLoop loop(system, stabilizers);
    const plant::Eigensystem found = plant::least_damped_modes(loop, search);
    const std::string which = found.values.size() == search.count
                                  ? fmt::format("the {} least damped modes", search.count)
                                  : fmt::format("all modes with a damping ratio below {:g}", search.damping);
    output.json = {
        {"modes", nullptr},
        {"cdi", nullptr},
        {"note", fmt::format("These are {}, by the sparse solver, among eigenvalues of size {:g} to {:g}. "
                             "--count or --below asks for others, and --solver dense for all.",
                             which, plant::ModeSearch::sizes.low, plant::ModeSearch::sizes.high)}};
    return plant::analyse_modes(system, found, loop.added_state_units);
  }

  Solver solver_ = Solver::automatic;
  int count_ = 0;
  std::optional<double> below_;
  LoopArguments loop_;
  AfterArgument after_;
  plant::LoopOptions options_;
  std::string page_, folder_;
};

}  // namespace

std::unique_ptr<Subcommand> modes_command() { return std::make_unique<ModesCommand>(); }

}  // namespace nnpss::cli
