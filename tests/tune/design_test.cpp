#include <cmath>

#include "base/json.hpp"
#include "deploy/export.hpp"
#include "plant/analysis/closed_loop.hpp"
#include "tests/support/reference.hpp"
#include "tests/support/support.hpp"
#include "tune/design.hpp"
#include "tune/pid_structures.hpp"

namespace nnpss::tests {
namespace {

/// Tunes a pair of files, appends the exported records to its DYR, and finds that damping again.
void expect_round_trip(const std::string& raw, const std::string& dyr_text, const std::string& flags) {
  const Scratch scratch;
  const std::string dyr = scratch.write("own.dyr", dyr_text);
  const Process tuned =
      nnpss(fmt::format("tune {} --dyr {} --method pso --objective min-damping {} --json -o {}", raw, dyr,
                        flags, scratch / "m.json"));
  ASSERT_EQ(tuned.exit_code, 0) << tuned.err;
  const double promised = Json::parse(tuned.out)["objective"];
  std::cout << "damping with '" << flags << "': " << promised << '\n';
  EXPECT_GT(promised, 0.15);
  ASSERT_EQ(nnpss(fmt::format("export {} --format dyr -o {}", scratch / "m.json", scratch / "out")).exit_code,
            0);
  scratch.write("own.dyr", dyr_text + base::read_text(scratch / "out/pss.dyr"));
  EXPECT_NEAR(plant::damping_ratio(plant::as_modes(eigenvalues_of(plant::load_case(raw, {.dyr = dyr})))[0]),
              promised, 1e-4);
}

TEST_F(Reference, TunedRecordsDampAnUnstableSystemAgain) {
  const std::string raw = file("psse/kundur11/11BUS_KUNDUR.raw");
  const std::string dyr = file("psse/kundur11/11BUS_KUNDUR_B.dyr");
  ASSERT_LT(plant::damping_ratio(plant::as_modes(eigenvalues_of(plant::load_case(raw, {.dyr = dyr})))[0]), 0);
  for (const char* flags :
       {"", "--structure pss2b", "--stages 4", "--structure pss4b", "--set 'tuning.second_washout=[3,10]'"})
    expect_round_trip(raw, base::read_text(dyr), fmt::format("{} --population 16 --iterations 15", flags));
}

TEST(Design, DyrRefusesWhatItCannotExpress) {
  const deploy::Model model{{{deploy::Target{1, "1"}, "pid", {}, tune::Pid{1, 0, 1}.build({})}}};
  EXPECT_THAT(error_of([&] { deploy::export_model(model, deploy::Format::dyr, "pss"); }),
              HasSubstr("DYR cannot express this pid"));
}

TEST(Design, ServesEveryContingency) {
  plant::Case data =
      load("two-area", {"tuning.sites=1+2 3+4", "tuning.population=12", "tuning.iterations=5"});
  tune::add_contingencies(data, {"7-8"});
  const tune::Design design = tune::design(data, data.tuning, base::Seed());
  EXPECT_GT(design.objective, 0.1);
  for (const plant::Case& point : {load("two-area"), load("two-area", {"branch.7-8-1.in_service=false"})}) {
    EXPECT_GE(plant::damping_ratio(
                  plant::as_modes(eigenvalues_of(point, tune::placements_of(design.stabilizers)))[0]),
              design.objective - 1e-9);
  }
}

TEST(Design, KeepsTheNoiseBound) {
  // The taps 3 and -2 have the noise gain sqrt(13).
  EXPECT_NEAR(
      tune::noise_gain(infer::Program({0.01, {-1, 1}, {"x"}, {{"taps", {"x"}, infer::Fir{{3, -2}}}}})),
      std::sqrt(13), 1e-9);
  const plant::Case data = load("sheetekela", {"tuning.noise_gain=20"});
  EXPECT_THAT(
      tune::noise_gain(*tune::design(data, data.tuning, base::Seed()).stabilizers[0].placement().program),
      AllOf(testing::Le(20), testing::Gt(19)));
}

TEST(Design, TunesTheRegulatorsGainWithTheStabilizer) {
  const plant::Case data = load(
      "masrob-four-state", {"tuning.avr_gain=[20, 200]", "tuning.population=16", "tuning.iterations=15"});
  const tune::Design design = tune::design(data, data.tuning, base::Seed());
  ASSERT_EQ(design.settings.at(0).key, "exciter.gain");
  EXPECT_NEAR(plant::damping_ratio(plant::as_modes(
                  eigenvalues_of(data.with(design.settings), tune::placements_of(design.stabilizers)))[0]),
              design.objective, 1e-9);
  EXPECT_GT(design.objective, 0.4);
}

TEST(Design, AUsersRuleTableIsReadOrRefusedByLine) {
  const Scratch scratch;
  const infer::Fuzzy rules = tune::fuzzy_rules(
      plant::Form::fuzzy_table, scratch.write("rules.csv", "# mine\n-1,-1,0\n-1,0,1\n0,1,-\n"));
  EXPECT_EQ(rules.rules.size(), 8);
  EXPECT_THAT(error_of([&] {
                tune::fuzzy_rules(plant::Form::fuzzy_table,
                                  scratch.write("rules.csv", "0 0 0\n0 PB 0\n0 0 0"));
              }),
              HasSubstr("rules.csv:2: 'PB' is no rule"));
}

TEST(Design, AStudyOfMethodsRunsEachAndReportsARefusal) {
  const Scratch scratch;
  const Process run = nnpss("study moorty-39-weak --json -o " + scratch / "out");
  ASSERT_EQ(run.exit_code, 0) << run.err;
  const Json results = Json::parse(run.out);
  EXPECT_EQ(results["stabilizers"].size(), 5);
  EXPECT_THAT(results["designs"][4]["refusal"].get<std::string>(), HasSubstr("unstable"));
  // Table 6.11b's least damped mode is -0.1613 + j7.0553.
  EXPECT_NEAR(results["designs"][3]["min_damping_ratio"], 0.1613 / std::hypot(0.1613, 7.0553), 1e-3);
  // The SVC's controller works in the simulation as it does on paper.
  EXPECT_LT(results["stabilizers"][4]["geometric_mean_itae"].get<double>(),
            results["stabilizers"][0]["geometric_mean_itae"].get<double>() / 2);
}

}  // namespace
}  // namespace nnpss::tests
