#include <algorithm>

#include "base/csv.hpp"
#include "base/json.hpp"
#include "base/text.hpp"
#include "tests/support/support.hpp"

namespace nnpss::tests {
namespace {

Json json_of(const std::string& arguments) {
  const Process run = nnpss(arguments + " --json");
  EXPECT_EQ(run.exit_code, 0) << run.err;
  return Json::parse(run.out);
}

TEST(Cli, EveryCommandsHelpHasAnExample) {
  for (const std::string name :
       {"study", "verify", "describe", "replay", "cases", "powerflow", "modes", "response", "simulate",
        "site", "ringdown", "reduce", "tune", "dataset", "train", "evaluate", "export"}) {
    const Process run = nnpss(name + " --help");
    EXPECT_EQ(run.exit_code, 0);
    EXPECT_THAT(run.out, HasSubstr("Example:\n  nnpss " + name));
  }
  EXPECT_THAT(nnpss("--version").out, testing::MatchesRegex("nnpss [0-9.]+\n"));
}

TEST(Cli, WrongUsageExitsWithTwo) {
  for (const auto& [arguments, message] : {std::pair{"", "Usage"},
                                           {"mode grong", "did you mean 'modes'?"},
                                           {"modes", "CASE is required"},
                                           {"modes grong --jsno", "did you mean '--json'?"},
                                           {"simulate grong --until nan -o x", "not a number"},
                                           {"train tunre grong -o x", "did you mean 'tuner'?"}}) {
    const Process run = nnpss(arguments);
    EXPECT_EQ(run.exit_code, 2) << arguments;
    EXPECT_THAT(run.err, HasSubstr(message));
  }
}

TEST(Cli, BadInputGivesOneLineAndExitsWithOne) {
  const Scratch scratch;
  const std::string cut =
      scratch.write("cut.json", base::read_text(source_file("tests/data/tuner-v1.json")).substr(0, 500));
  for (const auto& [arguments, message] :
       {std::pair<std::string, std::string>{"missing.toml", "missing.toml: cannot read it"},
        {"grnog", "did you mean 'grong'?"},
        {"grong --set machine.hh=3", "did you mean 'h'?"},
        {"grong --set machine.h=-3", "must be positive"},
        {"grong --set grid.reactance=5", "has no solution"},
        {"grong --pss " + cut, "truncated"},
        {"grong --set exciter.max=2 --strict", "cannot start at rest"}}) {
    const Process run = nnpss(fmt::format("simulate {} --json -o {}", arguments, scratch / "run.csv"));
    EXPECT_EQ(run.exit_code, 1) << arguments;
    EXPECT_THAT(run.err, HasSubstr(message));
    EXPECT_EQ(std::ranges::count(run.err, '\n'), 1) << run.err;
    EXPECT_EQ(run.out, "");
    EXPECT_FALSE(std::filesystem::exists(scratch / "run.csv"));
  }
}

TEST(Cli, AnalysisCommandsKeepTheirKeys) {
  const Json mode = json_of("modes grong")["modes"][0];
  EXPECT_NEAR(mode["real"], 0.2304, 2e-3);
  EXPECT_NEAR(mode["imag"], 7.4071, 2e-3);
  EXPECT_NEAR(mode["frequency_hz"], 1.1789, 1e-3);
  EXPECT_NEAR(mode["damping_ratio"], -0.0311, 1e-3);
  const Json flow = json_of("powerflow grong --set grid.resistance=0");
  EXPECT_EQ(flow["buses"][1]["bus"], 2);
  EXPECT_NEAR(flow["buses"][1]["voltage"], 1, 1e-9);
  EXPECT_NEAR(flow["buses"][1]["angle_deg"], to_degrees(std::asin(0.05)), 1e-9);
  EXPECT_NEAR(flow["generators"][0]["p_mw"], 32, 1e-9);
  EXPECT_EQ(flow["branches"].size(), 2);
  EXPECT_NEAR(json_of("response grong-linear")["constants"]["k1"], 1.3954, 2e-4);
}

TEST(Cli, ReducePrintsMasrobsThirdOrderModel) {
  const Json reduced = json_of("reduce masrob --state exciter.field_voltage --mode=-14");
  ASSERT_EQ(reduced["states"].size(), 3);
  EXPECT_THAT(reduced["a"][1].get<std::vector<double>>(),
              testing::Pointwise(testing::DoubleNear(1e-4), {-0.1116, -0.2630, 0.0015}));
  EXPECT_NEAR(reduced["b"][2][0], -257.1182, 1e-3);
  EXPECT_EQ(reduced["inputs"].size(), reduced["b"][0].size());
  EXPECT_EQ(nnpss("reduce masrob --state boiler").exit_code, 1);
}

TEST(Cli, ANetworkLearnsAStabilizerFromItsRecording) {
  NNPSS_NEEDS_TRAINING();
  // The recorded device is a washout of 2 s with a gain of 20, and these are its answers to steady sines.
  const auto recording = [](const std::vector<RadiansPerSecond>& frequencies, const char* hole) {
    std::string text = "time,speed_deviation,output\n";
    for (int row = 0; row < 3000; ++row) {
      const Seconds time = 0.01 * row;
      double speed = 0;
      double output = 0;
      for (const RadiansPerSecond w : frequencies) {
        const Complex wave = 1e-3 * std::exp(Complex(0, w * time));
        const Complex gain = 20.0 * Complex(0, 2 * w) / Complex(1, 2 * w);
        speed += wave.imag();
        output += (gain * wave).imag() - 1e-3 * gain.imag() * std::exp(-time / 2);
      }
      text += hole != nullptr && row == 99 ? fmt::format("{:.2f},{},{}\n", time, speed, hole)
                                           : fmt::format("{:.2f},{},{}\n", time, speed, output);
    }
    return text;
  };
  const Scratch scratch;
  scratch.write("seen.csv", recording({2.1, 5.3, 8.9, 13.7}, nullptr));
  scratch.write("unseen.csv", recording({4, 7}, nullptr));
  scratch.write("holed.csv", recording({4, 7}, "nan"));
  const std::string train = "train imitate hydro --epochs 40 --starts 1 -o student.json --data ";
  EXPECT_THAT(scratch.nnpss(train + "holed.csv").err, HasSubstr("holed.csv:101: a value is missing"));
  ASSERT_EQ(scratch.nnpss(train + "seen.csv").exit_code, 0);
  ASSERT_EQ(scratch.nnpss("replay student.json unseen.csv -o replayed.csv").exit_code, 0);
  const double percent_of_peak = 0.04 / 100;
  EXPECT_THAT(base::read_csv(scratch / "replayed.csv").column("output"),
              testing::Pointwise(testing::DoubleNear(percent_of_peak),
                                 base::read_csv(scratch / "unseen.csv").column("output")));
}

TEST(Cli, SimulateWritesItsColumnsAndReportsLostSynchronism) {
  const Scratch scratch;
  const Json summary =
      json_of("simulate grong --event '0.1 fault 2 1' --until 2 --step 0.1 -o " + scratch / "run.csv");
  EXPECT_EQ(summary["lost_synchronism"], true);
  const base::Table table = base::read_csv(scratch / "run.csv");
  EXPECT_EQ(base::join(table.columns, " "),
            "time speed:1:1 angle_deg:1:1 field_voltage:1:1 pss:1:1 active_power:1:1 reactive_power:1:1 "
            "mechanical_power:1:1 voltage:1 voltage:2 voltage:3 regulated_voltage:1:1");
  EXPECT_EQ(table.column("time").at(3), 0.3);
  EXPECT_EQ(table.rows(), 21);
}

TEST(Cli, TheStepsOfAStudyWorkOneByOne) {
  NNPSS_NEEDS_TRAINING();
  const Scratch scratch;
  const std::string mine = scratch.write("mine.toml", nnpss("cases grong-linear").out);
  EXPECT_NEAR(json_of(fmt::format("tune {} --method pso --objective cdi -o {}", mine,
                                  scratch / "cpss.json"))["objective"],
              1.3446, 2e-3);
  EXPECT_NEAR(json_of(fmt::format("modes {} --pss {}@1:1", mine, scratch / "cpss.json"))["cdi"], 1.3446,
              2e-3);
  EXPECT_EQ(json_of(fmt::format("response {} --pss {}", mine, scratch / "cpss.json"))["root_locus"].size(),
            13);
  json_of("dataset sine grong --phases 5 -o " + scratch / "sines.npy");
  json_of(
      fmt::format("train ssnn grong --data {} --hidden 8 --epochs 100 --starts 1 --gain 30 --phase 65 -o {}",
                  scratch / "sines.npy", scratch / "ssnn.json"));
  EXPECT_THAT(json_of("modes grong --pss " + scratch / "ssnn.json")["note"].get<std::string>(),
              HasSubstr("small sine"));
  const Json results = json_of(fmt::format("evaluate grong {} {} --set study.unseen_scenarios=0 -o {}",
                                           scratch / "cpss.json", scratch / "ssnn.json", scratch / "out"));
  EXPECT_EQ(results, base::read_json(scratch / "out/results.json"));
  EXPECT_EQ(results["stabilizers"][2]["name"], "ssnn");
  EXPECT_EQ(results["stabilizers"][2]["rank"], 1);
  EXPECT_EQ(json_of(fmt::format("export {} --format c -o {}", scratch / "ssnn.json", scratch / "c"))["files"],
            Json({scratch / "c/pss.h", scratch / "c/pss.c"}));
}

TEST(Cli, LibrariesLoadOnlyWhereTheyAreUsed) {
  const Scratch scratch;
  const std::string loaded = scratch.run("LD_DEBUG=files '" NNPSS_PROGRAM "' simulate grong -o run.csv").err;
  EXPECT_THAT(loaded, HasSubstr("libklu"));
  for (const char* name : {"libtorch", "libmpi", "lapack", "libprotobuf", "libcrypto"})
    EXPECT_EQ(loaded.find(name), std::string::npos) << name;
}

TEST(Cli, SimulateWritesTheColumnsThatAreAskedFor) {
  const Scratch scratch;
  const std::string run = "simulate two-area --event '0.1 fault 7 0.05' --until 0.5 ";
  scratch.nnpss(run + "-o all.csv");
  scratch.nnpss(run + "--columns 'Voltage:7,speed:*:1' --columns pss:2 -o some.csv");
  const base::Table all = base::read_csv(scratch / "all.csv");
  const base::Table some = base::read_csv(scratch / "some.csv");
  EXPECT_EQ(base::join(some.columns, " "), "time speed:1:1 speed:2:1 pss:2:1 speed:3:1 speed:4:1 voltage:7");
  for (const std::string& name : some.columns) EXPECT_EQ(some.column(name), all.column(name)) << name;
  EXPECT_THAT(scratch.nnpss(run + "--columns sped -o none.csv").err, HasSubstr("did you mean 'speed'?"));
}

}  // namespace
}  // namespace nnpss::tests
