#include "cli/commands.hpp"
#include "cli/output.hpp"

namespace nnpss::cli {
namespace {

Json buses_json(const plant::Grid& grid, const plant::PowerFlow& flow) {
  Json list;
  for (std::size_t i = 0; i < grid.buses.size(); ++i) {
    if (grid.buses[i].kind == plant::BusKind::star) continue;
    list.push_back({{"bus", grid.buses[i].number},
                    {"name", grid.buses[i].name},
                    {"voltage", std::abs(flow.voltages[i])},
                    {"angle_deg", to_degrees(std::arg(flow.voltages[i]))},
                    {"load_mw", flow.loads[i].real()},
                    {"load_mvar", flow.loads[i].imag()}});
  }
  return list;
}

Json generators_json(const plant::Grid& grid, const plant::PowerFlow& flow) {
  Json list;
  for (std::size_t i = 0; i < grid.generators.size(); ++i) {
    const plant::Generator& generator = grid.generators[i];
    if (!generator.in_service) continue;
    list.push_back({{"bus", generator.bus},
                    {"id", generator.id},
                    {"p_mw", flow.generation[i].real()},
                    {"q_mvar", flow.generation[i].imag()},
                    {"at_q_limit", static_cast<bool>(flow.at_q_limit[i])}});
  }
  return list;
}

Json branches_json(const plant::Grid& grid, const plant::PowerFlow& flow) {
  Json list;
  for (std::size_t i = 0; i < grid.branches.size(); ++i) {
    const plant::Branch& branch = grid.branches[i];
    if (!branch.in_service) continue;
    const auto& [from, to] = flow.branches[i];
    list.push_back({{"from", branch.from},
                    {"to", branch.to},
                    {"circuit", branch.circuit},
                    {"p_from_mw", from.real()},
                    {"q_from_mvar", from.imag()},
                    {"p_to_mw", to.real()},
                    {"q_to_mvar", to.imag()}});
  }
  return list;
}

class PowerflowCommand : public Subcommand {
 public:
  Help help() const override {
    return {"powerflow", "Solve the network", {"powerflow grong --set operating_point.power=0.8"}};
  }

  void declare(Command& command) override { case_.declare(command).required(); }

  void run(Context& context) override {
    const plant::Grid grid = case_.load(context).grid;
    const plant::PowerFlow flow = plant::solve_power_flow(grid);
    context.warn(flow.warnings);
    Output output;
    output.json = {{"base_mva", grid.base_mva}, {"iterations", flow.iterations}};
    output.records("buses", buses_json(grid, flow),
                   {{"bus", "Bus"},
                    {"name", "Name"},
                    {"voltage", "Voltage (pu)", ".5f"},
                    {"angle_deg", "Angle (deg)", ".4f"},
                    {"load_mw", "Load (MW)", ".2f"},
                    {"load_mvar", "Load (Mvar)", ".2f"}});
    output.records("generators", generators_json(grid, flow),
                   {{"bus", "Generator"},
                    {"id", "ID"},
                    {"p_mw", "P (MW)", ".3f"},
                    {"q_mvar", "Q (Mvar)", ".3f"},
                    {"at_q_limit", "On a limit"}});
    output.records("branches", branches_json(grid, flow),
                   {{"from", "From"},
                    {"to", "To"},
                    {"circuit", "Circuit"},
                    {"p_from_mw", "P from (MW)", ".3f"},
                    {"q_from_mvar", "Q from (Mvar)", ".3f"},
                    {"p_to_mw", "P to (MW)", ".3f"},
                    {"q_to_mvar", "Q to (Mvar)", ".3f"}});
    output.print(context);
  }

 private:
  CaseArguments case_;
};

}  // namespace

std::unique_ptr<Subcommand> powerflow_command() { return std::make_unique<PowerflowCommand>(); }

}  // namespace nnpss::cli
