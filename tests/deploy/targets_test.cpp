#include <cmath>

#include "base/csv.hpp"
#include "base/json.hpp"
#include "base/recordings/recording.hpp"
#include "deploy/model_file.hpp"
#include "tests/support/fmu.hpp"
#include "tests/support/random_policy.hpp"
#include "tests/support/reference.hpp"

namespace nnpss::tests {
namespace {

/// Models on disk, and the program to run on them.
class Targets : public testing::Test {
 protected:
  std::string saved(const infer::Stabilizer& stabilizer, const std::string& kind = "test") const {
    deploy::save_model(
        {{{deploy::Target{1, "1"}, kind, {}, stabilizer}}, {.range = {{"grid.reactance", {0.05, 0.6}}}}},
        scratch / "model.json");
    return scratch / "model.json";
  }

  Process run(const std::string& arguments, const std::string& environment = "") const {
    return shell(
        fmt::format("cd {} && {} '{}' {}", scratch.folder().string(), environment, NNPSS_PROGRAM, arguments));
  }

  /// Its output is the sum of the speed's last three samples.
  static infer::Stabilizer summer() {
    return {0.01, {-1000, 1000}, {"speed_deviation"}, {{"sum", {"speed_deviation"}, infer::Fir{{1, 1, 1}}}}};
  }

  std::vector<double> replayed(const std::string& csv, const std::string& flags = "") const {
    scratch.write("in.csv", csv);
    const Process result = run(fmt::format("replay {} in.csv -o out.csv {}", saved(summer()), flags));
    EXPECT_EQ(result.exit_code, 0) << result.err;
    return base::read_recording(scratch / "out.csv").table.column("output");
  }

  std::string refusal(const std::string& csv) const {
    scratch.write("in.csv", csv);
    const Process result = run(fmt::format("replay {} in.csv -o refused.csv", saved(summer())));
    EXPECT_EQ(result.exit_code, 1);
    EXPECT_FALSE(std::filesystem::exists(scratch / "refused.csv"));
    return result.err;
  }

  Scratch scratch;
};

using testing::DoubleNear;
using testing::ElementsAre;
using testing::Pointwise;

TEST_F(Targets, TheHeaderSaysWhatTheModelIs) {
  const std::string model = saved(random_policy({}, 0.1));
  ASSERT_EQ(run("export model.json --format c -o .").exit_code, 0);
  EXPECT_THAT(base::read_text(scratch / "pss.h"),
              AllOf(HasSubstr(shell("sha256sum " + model).out.substr(0, 64)),
                    HasSubstr("grid.reactance 0.05 to 0.6"), HasSubstr("0.01 s"), HasSubstr("-0.1 to 0.1 pu"),
                    HasSubstr("reactive_power: where the regulator measures, pu")));
}

TEST_F(Targets, SelfTestsOfSeveralExportsPassInOneProgramAndCatchFastMath) {
  saved(random_policy({}, 0.1));
  for (const char* flags : {"c --name a", "c --name b", "cpp --name c", "cpp --name d"})
    ASSERT_EQ(run(fmt::format("export model.json --self-test -o . --format {}", flags)).exit_code, 0);
  scratch.write("main.cpp",
                "#include \"a.h\"\n#include \"b.h\"\n#include \"c.hpp\"\n#include \"d.hpp\"\n"
                "int main() { return a_self_test() + b_self_test() + c::self_test() + d::self_test() < 1e-5f "
                "? 0 : 3; }\n");
  const auto build_and_run = [&](const std::string& flags) {
    return shell(
        fmt::format("cd {0} && {1} -std=c99 {3} -c a.c a_test.c b.c b_test.c && {2} -std=c++17 {3} main.cpp "
                    "*.o -o main && ./main",
                    scratch.folder().string(), NNPSS_C_COMPILER, NNPSS_CXX_COMPILER,
                    "-O1 -pedantic -Wall -Wextra -Wconversion -Werror " + flags));
  };
  const Process sound = build_and_run("");
  EXPECT_EQ(sound.exit_code, 0) << sound.err;
  EXPECT_EQ(build_and_run("-ffast-math").exit_code, 3);
}

TEST_F(Targets, TheFmuTakesAnyCommunicationStep) {
  saved(summer());
  ASSERT_EQ(run("export model.json --format fmu -o .").exit_code, 0);
  const Fmu fmu(scratch / "pss.fmu");
  // Samples fall at 0, 0.01, 0.02 and so on. Each reads the input of the step that it falls in.
  fmu.start({0}, -0.01);
  EXPECT_EQ(fmu.step({0}, -0.01, 0.01), 0);
  EXPECT_EQ(fmu.step({1}, 0, 0.004), 1);
  EXPECT_EQ(fmu.step({50}, 0.004, 0.004), 1);
  EXPECT_EQ(fmu.step({2}, 0.008, 0.004), 3);
  EXPECT_EQ(fmu.step({10}, 0.012, 0.028), 22);

  void* state = nullptr;
  ASSERT_EQ(fmu.call("fmi2GetFMUstate", &state), Fmu::ok);
  EXPECT_EQ(fmu.step({100}, 0.04, 1), 300);
  EXPECT_EQ(fmu.call("fmi2DoStep", 0.04, 0.01, 1), Fmu::error);
  ASSERT_EQ(fmu.call("fmi2SetFMUstate", state), Fmu::ok);
  EXPECT_EQ(fmu.step({5}, 0.04, 0.01), 25);
  EXPECT_EQ(fmu.call("fmi2FreeFMUstate", &state), Fmu::ok);
  EXPECT_EQ(fmu.call("fmi2Terminate"), Fmu::ok);
  EXPECT_EQ(fmu.call("fmi2DoStep", 0.05, 0.01, 1), Fmu::error);

  for (const std::string_view name :
       base::words("GetTypesPlatform GetVersion SetDebugLogging Instantiate FreeInstance SetupExperiment "
                   "EnterInitializationMode ExitInitializationMode Terminate Reset "
                   "GetReal GetInteger GetBoolean GetString SetReal SetInteger SetBoolean SetString "
                   "GetFMUstate SetFMUstate FreeFMUstate SerializedFMUstateSize "
                   "SerializeFMUstate DeSerializeFMUstate GetDirectionalDerivative SetRealInputDerivatives "
                   "GetRealOutputDerivatives DoStep CancelStep GetStatus "
                   "GetRealStatus GetIntegerStatus GetBooleanStatus GetStringStatus"))
    EXPECT_TRUE(fmu.exports(fmt::format("fmi2{}", name))) << name;
}

TEST_F(Targets, WithoutACompilerTheFmuHasSourcesThatBuild) {
  saved(summer());
  const Process result = run("export model.json --format fmu -o .", "CC=none");
  EXPECT_EQ(result.exit_code, 0);
  EXPECT_THAT(result.err, HasSubstr("source FMU"));
  const Process built =
      shell(fmt::format("cd {} && unzip -q pss.fmu && test ! -e binaries && {} -std=c99 -pedantic -Wall "
                        "-Wextra -Wconversion -Werror -c sources/*.c && nm *.o",
                        scratch.folder().string(), NNPSS_C_COMPILER));
  EXPECT_THAT(built.out, HasSubstr("T pss_fmi2DoStep")) << built.err;
  EXPECT_EQ(run("export model.json --format fmu -o broken", "CC=false").exit_code, 1);
}

using FmuSchema = Reference;

TEST_F(FmuSchema, IsMetWhateverTheModelsNotesSay) {
  const Scratch scratch;
  deploy::save_model({{{.kind = "<a \"b\"> & */ \x01", .stabilizer = random_policy({}, 0.1)}}},
                     scratch / "model.json");
  ASSERT_EQ(
      nnpss(fmt::format("export {} --format fmu -o {}", scratch / "model.json", scratch.folder().string()))
          .exit_code,
      0);
  const Fmu fmu(scratch / "pss.fmu");
  const Process checked =
      shell(fmt::format("xmllint --nonet --noout --schema {} {}", file("fmi2/fmi2ModelDescription.xsd"),
                        fmu.file("modelDescription.xml")));
  EXPECT_EQ(checked.exit_code, 0) << checked.err;
  EXPECT_EQ(fmu.xml("//ScalarVariable[number(//Outputs/Unknown/@index)]/@name"), "output");
  EXPECT_EQ(fmu.xml(R"(//ScalarVariable[@name="voltage"]/Real/@start)"), "1");
}

TEST_F(Targets, ReplayResamplesARampExactly) {
  // The speed is 100 t, so sample k is k, and the sum of three is 3 k - 3.
  EXPECT_THAT(replayed("time,speed_deviation\n0,0\n0.025,2.5\n0.05,5\n0.09,9\n"),
              Pointwise(DoubleNear(1e-5), {0, 3, 12, 24}));
  EXPECT_THAT(replayed("t;dw\n7;0\n7,006;0,6\n7,012;1,2\n7,018;1,8\n7,024;2,4\n",
                       "--column time=t --column speed_deviation=dw"),
              Pointwise(DoubleNear(1e-5), {0, 0, 1, 1, 3}));
}

TEST_F(Targets, ReplayStartsEachScenarioAtRestAndKeepsARecordedOutput) {
  EXPECT_THAT(replayed("scenario,time,speed_deviation,output\n0,0,1,7\n0,0.01,2,7\n1,0,5,7\n"),
              ElementsAre(3, 4, 15));
  EXPECT_THAT(base::read_csv(scratch / "out.csv").column("recorded_output"), ElementsAre(7, 7, 7));
}

TEST_F(Targets, ReplayNamesWhatIsWrong) {
  EXPECT_THAT(refusal("time,w\n0,0\n"), AllOf(HasSubstr("in.csv"), HasSubstr("--column speed_deviation=")));
  EXPECT_THAT(refusal("time,speed_deviation\n0,0\n0.01,0\n0.01,0\n"), HasSubstr("must rise"));
  EXPECT_THAT(refusal("time,speed_deviation\n0,0\n#N/A,0\n"), HasSubstr("in.csv:3: '#N/A'"));
  EXPECT_THAT(refusal("time,speed_deviation\n0,0\n1e12,0\n"), HasSubstr("in seconds"));
  EXPECT_THAT(refusal("time,speed:2:1,speed:3:1\n0,0,0\n"), HasSubstr("--generator"));
  EXPECT_THAT(run("replay model.json in.csv -o in.csv").err, HasSubstr("would replace an input"));
}

TEST_F(Targets, ReplayFindsThePowerOfThreePhasesAndRefusesABareWave) {
  saved({0.01, {-1000, 1000}, {"active_power"}, {{"same", {"active_power"}, infer::Fir{{1}}}}});
  const std::string replay = fmt::format("replay model.json {} -o out.csv --scale active_power=2",
                                         source_file("tests/data/recordings/three-phase.cfg"));
  EXPECT_THAT(run(replay + " --column active_power=IA").err, HasSubstr("'IA' is a wave"));
  ASSERT_EQ(run(replay).exit_code, 0);
  const base::Table table = base::read_csv(scratch / "out.csv");
  EXPECT_NEAR(2 * table.column("output")[0] / table.column("active_power_mw")[0], 1, 1e-6);
}

TEST_F(Targets, ReplayOfASimulationGivesWhatRanInItsLoop) {
  saved(random_policy({}, 0.005));
  ASSERT_EQ(run("simulate hydro --no-noise --set controller.sensor_lag=0 --pss model.json --event '0.1 fault "
                "2 0.05' --until 2 -o run.csv")
                .exit_code,
            0);
  ASSERT_EQ(run("replay model.json run.csv -o out.csv").err, "");
  const base::Table table = base::read_csv(scratch / "out.csv");
  std::vector<double> late = table.column("output");
  late.insert(late.begin(), 0);  // the case applies it one sample late
  late.pop_back();
  EXPECT_EQ(late, table.column("pss:1:1"));
}

TEST_F(Targets, DescribeCountsASmallNetwork) {
  // 4 x 10 + 10 weights and 11 biases. A tanh takes ten multiplications and a division.
  saved({0.01,
         {-1, 1},
         {"speed_deviation", "active_power", "reactive_power", "voltage"},
         {{"hidden",
           {"speed_deviation", "active_power", "reactive_power", "voltage"},
           infer::Dense{std::vector<float>(40), std::vector<float>(10), infer::Activation::tanh}},
          {"out", {"hidden"}, infer::Dense{std::vector<float>(10), {0}}}}});
  const Json described = Json::parse(run("describe model.json --json").out)["stabilizers"][0];
  EXPECT_EQ(described["parameters"], 61);
  EXPECT_EQ(described["multiplications"], 50 + 10 * 11);
  EXPECT_THAT(run("describe model.json").out, HasSubstr("61 parameters in 244 bytes"));
}

TEST_F(Targets, TheExampleBuildsWithInferAlone) {
  const Process built =
      shell(fmt::format("cd {} && cmake -S '{}' -B . >&2 && cmake --build . >&2 && ! grep -q Eigen "
                        "CMakeCache.txt && ./infer_only",
                        scratch.folder().string(), source_file("examples/infer_only")));
  // Tustin's first answer to a step is the gain at s = 2/h: 0.001 * 20 * (2000/2001) * (51/11).
  EXPECT_THAT(built.out, HasSubstr("0.00 s  0.092681 pu")) << built.err;
}

}  // namespace
}  // namespace nnpss::tests
