#include <cmath>

#include "base/text.hpp"
#include "plant/network/power_flow.hpp"
#include "tests/support/support.hpp"

namespace nnpss::tests {
namespace {

std::string error_with(const std::string& from, const std::string& to) {
  const std::string text = plant::to_toml(load("grong"));
  EXPECT_THAT(text, HasSubstr(from));
  return error_of([&] { plant::parse_case(base::replace_all(text, from, to), "my.toml"); });
}

TEST(CaseFile, BadValuesNameTheFileTheLineAndTheKey) {
  EXPECT_EQ(error_with("h = 2.51", "h = -2.51"), "my.toml:10: machine.h is -2.51 s; it must be positive");
  EXPECT_EQ(error_with("gain = 200", "gian = 200"),
            "my.toml:24: unknown key 'exciter.gian'; did you mean 'gain'?");
  EXPECT_THAT(error_with("[exciter]", "[excitor]"), HasSubstr("did you mean 'exciter'?"));
  EXPECT_THAT(error_with("model = \"static\"", "modle = \"static\""), HasSubstr("did you mean 'model'?"));
  EXPECT_THAT(error_with("salient-pole\"", "salient\""), HasSubstr("did you mean 'salient-pole'?"));
  EXPECT_THAT(error_with("xq = 0.8\n", ""), HasSubstr("my.toml:8: machine.xq is missing"));
  EXPECT_THAT(error_with("h = 2.51", "h = nan"), HasSubstr("finite"));
  EXPECT_THAT(error_with("h = 2.51", "h = 2,51"), HasSubstr("my.toml:10: this is not valid TOML"));
  EXPECT_THAT(error_with("xd1 = 0.26", "xd1 = 2.6"), HasSubstr("must not exceed xd"));
  EXPECT_THAT(error_with("min = -5", "min = 6"), HasSubstr("must not exceed max"));
  EXPECT_THAT(error_with("\npower = 1", "\npower = 30"), HasSubstr("the operating point has no solution"));
  EXPECT_THAT(error_with("format_version = 1", "format_version = 2"), HasSubstr("use a newer nnpss"));
  EXPECT_THAT(error_with("0 set grid.reactance=0.1", "0 sett grid.reactance=0.1"),
              HasSubstr("did you mean 'set'?"));
}

TEST(CaseFile, ABadSettingIsBlamedAndNotTheFile) {
  EXPECT_EQ(error_of([] { load("grong", {"machine.h=-1"}); }),
            "--set machine.h=-1: machine.h is -1 s; it must be positive");
  EXPECT_THAT(error_of([] { load("grong", {"gird.reactance=1"}); }),
              AllOf(HasSubstr("--set gird.reactance=1"), HasSubstr("'grid'")));
  EXPECT_THAT(error_of([] {
                load("grong", {"machine.model=one-axis", "machine.hh=1"});
              }),
              HasSubstr("'machine.hh'"));
}

TEST(CaseFile, PrintsWithItsSettingsAndReadsBackTheSame) {
  for (const plant::Case& changed : {load("grong", {"machine.h=3.3", "controller.delay_samples=1"}),
                                     load(source_file("tests/data/two-machines-v1.toml"),
                                          {"generator.2.machine.h=3.3", "branch.3-2-2.x=.4"})}) {
    const plant::Case again = plant::parse_case(plant::to_toml(changed), "again.toml");
    EXPECT_THAT(plant::to_toml(changed), HasSubstr("h = 3.3\n"));
    EXPECT_EQ(eigenvalues_of(again), eigenvalues_of(changed));
    EXPECT_EQ(again.plan.scenarios.size(), changed.plan.scenarios.size());
  }
}

TEST(CaseFile, AnyTwoOfTheVoltagesAndTheReactivePowerFixTheThird) {
  // P = 0.75 and Q = 0 at 1 pu behind j0.4 need |1 - j0.3| at the far end.
  const std::vector<std::string> common{"transformer.reactance=0", "grid.reactance=0.4", "grid.resistance=0",
                                        "operating_point.power=0.75"};
  const std::string far = fmt::format("grid.voltage={}", std::hypot(1, 0.3));
  for (auto settings : {std::vector<std::string>{"grid.voltage=free", "operating_point.reactive_power=0"},
                        {far, "operating_point.voltage=free", "operating_point.power_factor=1"},
                        {far}}) {
    settings.insert(settings.end(), common.begin(), common.end());
    const plant::PowerFlow flow = plant::solve_power_flow(load("grong", settings).grid);
    EXPECT_NEAR(std::abs(flow.voltages[0]), 1, 1e-9);
    EXPECT_NEAR(std::abs(flow.voltages[1]), std::hypot(1, 0.3), 1e-9);
    EXPECT_NEAR(flow.generation[0].imag(), 0, 1e-7);
  }
}

TEST(CaseFile, VersionOneOpens) {
  const plant::Grid grid = load(source_file("tests/data/two-machines-v1.toml")).grid;
  const plant::PowerFlow flow = plant::solve_power_flow(grid);
  // The lossless line carries V1 V3 sin(angle)/X, which is the load and the losses less the 80 MW.
  const double sent = 100 * 1.03 * std::abs(flow.voltages[2]) * std::sin(-std::arg(flow.voltages[2])) / 0.2;
  EXPECT_NEAR(flow.generation[0].real(), sent, 1e-7);
  EXPECT_NEAR(sent, 70 + 100 * 0.005 * std::norm(flow.generation[1] / 100.0 / 1.02), 1e-7);
}

}  // namespace
}  // namespace nnpss::tests
