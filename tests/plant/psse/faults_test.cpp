// Inputs on which release 0.1.0 went wrong. The right results are PSS/E's, or the files' own stored
// solutions.
#include "base/text.hpp"
#include "plant/analysis/eigenvalues.hpp"
#include "plant/dynamics/columns.hpp"
#include "tests/support/support.hpp"

namespace nnpss::tests {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

std::string fault_file(const std::string& name) { return source_file("tests/data/faults/" + name); }

plant::Case network_of(const std::string& fault, const plant::Settings& settings = {}) {
  return plant::load_case(fault_file(fault + "/case.raw"), {settings});
}

plant::PowerFlow flow_of(const std::string& fault, const plant::Settings& settings = {}) {
  return plant::solve_power_flow(network_of(fault, settings).grid);
}

plant::Case pair_of(const std::string& fault, const plant::Settings& settings = {},
                    bool skip_unknown = false) {
  return plant::load_case(fault_file(fault + "/case.raw"),
                          {settings, fault_file(fault + "/case.dyr"), skip_unknown});
}

base::Table run_of(const plant::Case& data, const std::string& event, Seconds until) {
  return plant::record(plant::System(data), {.until = until, .events = {plant::Event::parse(event)}}).table;
}

TEST(PowerFlowFault, TwoUnitsBeyondOppositeLimitsFindTheSolutionFromAnyStart) {
  plant::Grid grid = network_of("q-limits-no-solution").grid;
  for (const bool stored : {true, false}) {
    const plant::PowerFlow flow = plant::solve_power_flow(grid);
    EXPECT_NEAR(std::abs(flow.voltages[2]), 0.97046, 1e-5) << stored;
    EXPECT_NEAR(flow.generation[1].imag(), 59.2, 0.05) << stored;
    EXPECT_NEAR(flow.generation[2].imag(), 5, 1e-6) << stored;
    for (plant::Bus& bus : grid.buses) bus = {bus.number, bus.name, bus.kind};
    for (plant::Generator& generator : grid.generators) generator.q = 0;
  }
}

TEST(PowerFlowFault, OnlyAPlantWithAReactiveRangeRegulates) {
  EXPECT_NEAR(std::abs(flow_of("fixed-q-unit-sets-voltage").voltages[1]), 1.06, 1e-9);
  const plant::PowerFlow unlimited = flow_of("no-q-limits-frees-fixed-units", {{"q_limits", "false"}});
  EXPECT_NEAR(unlimited.generation[1].imag(), 0, 1e-6);
  EXPECT_NEAR(std::abs(unlimited.voltages[1]), 0.98442, 1e-5);
  EXPECT_THAT(unlimited.warnings, IsEmpty());
}

TEST(PowerFlowFault, ADepartureFromTheStoredSolutionDrawsOneWarningWithItsCause) {
  const std::string fault = "departs-from-stored-silently";
  EXPECT_THAT(flow_of(fault).warnings,
              ElementsAre(AllOf(HasSubstr("at bus 2"), HasSubstr("generator 2:1 at 35 Mvar"),
                                HasSubstr("--no-q-limits"))));
  EXPECT_THAT(flow_of(fault, {{"q_limits", "false"}}).warnings, IsEmpty());
  EXPECT_THAT(flow_of(fault, {{"load.3.p_mw", "90"}}).warnings, IsEmpty());
  EXPECT_EQ(nnpss("powerflow --strict " + fault_file(fault + "/case.raw")).exit_code, 1);
}

TEST(PowerFlowFault, AStarLegNearZeroMayHaveATap) {
  EXPECT_NEAR(std::abs(flow_of("small-star-leg-with-tap").voltages[1]), 1.00992, 1e-5);
}

TEST(PowerFlowFault, ADcLineKeepsItsStoredPower) {
  const plant::Case data = network_of("dc-line-dropped");
  EXPECT_THAT(data.warnings, ElementsAre(HasSubstr("two-terminal DC line (1")));
  const plant::PowerFlow flow = plant::solve_power_flow(data.grid);
  EXPECT_LT(std::abs(flow.loads[0] - Complex(80, 30)), 0.05);
  EXPECT_LT(std::abs(flow.loads[2] - Complex(220 - 79.9, 30 + 35)), 0.05);
}

TEST(RawFault, AnOldRevisionAndAnApostropheAreRead) {
  for (const std::string fault : {"old-and-new-revisions", "apostrophe-in-name"})
    EXPECT_NEAR(std::abs(flow_of(fault).voltages[2]), 0.99187, 1e-5) << fault;
  EXPECT_EQ(network_of("apostrophe-in-name").grid.buses[2].name, "O'HARA");
}

TEST(DyrFault, AnEmptyFieldHasItsDefault) {
  const auto stabilizer =
      std::get<plant::Ieeest>(pair_of("dyr-empty-field").grid.generators[1].stabilizer.value().model);
  EXPECT_EQ(stabilizer.inputs[0].bus, 0);
  EXPECT_EQ(stabilizer.limits.max, 0.1);
}

TEST(DyrFault, ARoundRotorWithNoSlowQWindingIsASalientPole) {
  const plant::Settings unsaturated{{"generator.1.machine.s10", "0"}};
  const plant::Case data = pair_of("refused-record-not-skippable", unsaturated);
  EXPECT_THAT(data.warnings, ElementsAre(HasSubstr("T'qo = 0")));
  const auto modes = eigenvalues_of(data);
  for (const Complex mode : eigenvalues_of(data.with({{"generator.1.machine.model", "salient-pole"}})))
    expect_mode(modes, mode, 1e-5);
}

TEST(DyrFault, EveryRefusedRecordIsListedAndCanBeSkipped) {
  const Scratch scratch;
  const std::string raw = fault_file("dyr-empty-field/case.raw");
  const std::string dyr =
      scratch.write("bad.dyr", base::read_text(fault_file("dyr-empty-field/case.dyr")) +
                                   "1 'SEXS' 1 0.1 10 100 0.05 5 -4 /\n1 'TGOV1' 1 0.05 /\n");
  EXPECT_THAT(
      error_of([&] { plant::load_case(raw, {.dyr = dyr}); }),
      AllOf(HasSubstr("bad.dyr:5: SEXS"), HasSubstr("bad.dyr:6: this TGOV1"), HasSubstr("--skip-unknown")));
  const plant::Case skipped = plant::load_case(raw, {.dyr = dyr, .skip_unknown = true});
  EXPECT_EQ(skipped.warnings.size(), 2);
  EXPECT_FALSE(skipped.grid.generators[0].exciter);
}

TEST(DyrFault, ALostSlashSwallowsNoRecord) {
  const plant::Case data = pair_of("lost-slash-swallows-record", {}, true);
  EXPECT_THAT(data.warnings, testing::Contains(HasSubstr("case.dyr:3: this record has a missing slash")));
  EXPECT_NEAR(plant::least_damped_swing(eigenvalues_of(data)).value().real(), -1.422, 1e-3);
}

TEST(DyrFault, ManyWarningsOfOneKindBecomeOne) {
  base::Warnings warnings{"a.dyr:1: it is odd"};
  for (int bus = 1; bus <= 5; ++bus)
    base::warn(warnings, {"a.dyr", bus}, "SEXS of generator {}:1 is left out", bus);
  EXPECT_THAT(base::merged(warnings),
              ElementsAre("a.dyr:1: it is odd",
                          "a.dyr:1: SEXS of generator 1:1 is left out (and 4 more of this kind)"));
}

TEST(DeviceFault, KeOfZeroFollowsPsse) {
  const base::Table run =
      run_of(pair_of("ke-zero-rule", {{"active_current_share", "1"}}), "0.5 vref 1 +0.02", 10);
  EXPECT_NEAR(run.column("voltage:1").back(), 1.01963, 2e-5);
  EXPECT_NEAR(run.column("field_voltage:1:1").back(), 1.52920, 2e-4);
  EXPECT_NEAR(run.column("angle_deg:1:1").back(), 31.568, 5e-3);
}

TEST(DeviceFault, ACurrentLoadGivesWayAsInPsse) {
  const base::Table run = run_of(pair_of("current-load-low-voltage", {{"active_current_share", "1"}}),
                                 "2.00036 fault 22 0.15", 2.141);
  EXPECT_NEAR(run.column("active_power:1:1").back(), 0.0945, 1e-3);
  EXPECT_NEAR(run.column("speed:1:1").back(), 0.00512, 3e-5);
}

TEST(DeviceFault, TheFieldOfAnEsdc2aCannotReverse) {
  const plant::Case data = plant::load_case(fault_file("esdc2a-negative-field/grid.raw"),
                                            {.dyr = fault_file("esdc2a-negative-field/a.dyr")});
  EXPECT_EQ(std::ranges::min(run_of(data, "1 vref 1 -0.15", 4).column("field_voltage:1:1")), 0);
}

TEST(DeviceFault, APss2cWhoseThresholdsCrossIsAlwaysOn) {
  const auto with = [](const std::string& dyr, const plant::Settings& settings = {}) {
    return plant::load_case(fault_file("pss2c-activation-off/grid.raw"),
                            {settings, fault_file("pss2c-activation-off/" + dyr)});
  };
  EXPECT_EQ(eigenvalues_of(with("off.dyr")), eigenvalues_of(with("reference.dyr")));
  EXPECT_THAT(plant::System(with("off.dyr", {{"generator.2.stabilizer.pon", "0.1"}})).warnings,
              testing::Contains(HasSubstr("PSS2C of generator 2:1 is off")));
}

}  // namespace
}  // namespace nnpss::tests
