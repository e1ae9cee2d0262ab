#include "commission/commission.hpp"

#include "base/json.hpp"
#include "commission/detail/loop.hpp"
#include "deploy/model_file.hpp"
#include "evaluate/verify.hpp"
#include "plant/analysis/response.hpp"
#include "study/verification.hpp"
#include "tests/support/random_policy.hpp"
#include "tests/support/support.hpp"
#include "tune/notches.hpp"

namespace nnpss::tests {
namespace {

evaluate::Problem in_service(const std::string& name, const std::vector<std::string>& settings = {}) {
  evaluate::Problem problem(load(name, settings));
  problem.assume_service();
  return problem;
}

/// The labels of the measures that a stabilizer fails in one test.
std::string failures_in(const std::string& test, const evaluate::Problem& problem,
                        const infer::Stabilizer& stabilizer) {
  const plant::Placements placements{{problem.generator, std::make_shared<const infer::Program>(stabilizer)}};
  const commission::TestResult result =
      commission::run_tests(problem, placements, base::Seed(), {test}).tests.at(0);
  EXPECT_TRUE(result.applies()) << result.note;
  std::string labels;
  for (const commission::Measure& measure : result.measures) {
    if (!measure.passed()) labels += fmt::format("{} is {}\n", measure.label, measure.value);
  }
  return labels;
}

/// The benchmark's lead-lag passes the test, and the harmful stabilizer fails it for that reason.
void expect_caught(const std::string& test, const std::string& reason, const infer::Stabilizer& harmful,
                   const std::vector<std::string>& settings = {}) {
  const evaluate::Problem problem = in_service("hydro", settings);
  EXPECT_EQ(failures_in(test, problem, hydro_baseline(problem.data.controller)), "");
  EXPECT_THAT(failures_in(test, problem, harmful), HasSubstr(reason));
}

/// The benchmark's lead-lag, plus a filter on another measurement.
infer::Stabilizer with_input(const std::string& input, const infer::Filter& filter) {
  infer::Stabilizer stabilizer = hydro_baseline({});
  const std::string lead_lag = stabilizer.nodes.back().name;
  if (input != infer::input::speed_deviation) stabilizer.inputs.push_back(input);
  stabilizer.nodes.push_back({"added", {input}, filter});
  stabilizer.nodes.push_back({"sum", {lead_lag, "added"}, infer::Dense{{1, 1}, {0}}});
  return stabilizer;
}

TEST(Harm, AShaftModeGrows) {
  const evaluate::Problem problem =
      in_service(source_file("examples/steam-unit.toml"), {"study.unseen_scenarios=8"});
  const infer::Stabilizer bare = hydro_baseline(problem.data.controller);
  EXPECT_THAT(failures_in("shaft_modes", problem, bare), HasSubstr("decay"));
  const auto notches = tune::notch_frequencies(plant::System(problem.data), problem.generator);
  EXPECT_EQ(failures_in("shaft_modes", problem, tune::with_notches(bare, notches)), "");

  evaluate::Problem without_duties = problem;
  without_duties.data.plan.score = plant::Score::settling;
  const evaluate::Verification verified =
      evaluate::Verifier(without_duties, {}, base::Seed(), evaluate::Thoroughness::quick)
          .verify(on_generator(bare));
  EXPECT_LT(verified[evaluate::Check::shaft].value, 0);
  EXPECT_THAT(study::first_failure(verified), HasSubstr("shaft's mode"));
}

TEST(Harm, ARoundRotorWithNoShaftDataGetsABoundOnTheGain) {
  const evaluate::Problem problem =
      in_service(source_file("examples/steam-unit.toml"), {"shaft=none", "machine.h=3.5"});
  EXPECT_THAT(failures_in("shaft_modes", problem, hydro_baseline({})), HasSubstr("above 8 Hz"));
  EXPECT_EQ(failures_in("shaft_modes", problem, tune::LeadLag{8, 4, 0.1, 0.04}.build({})), "");
}

TEST(Harm, TheExciterModeGrows) {
  expect_caught("raised_gain", "Least damping ratio at 3 times", hydro_baseline({}, 2));
}

TEST(Harm, TheReactivePowerSwingsAsTheLoadChanges) {
  expect_caught("power_ramps", "Reactive power", with_input("active_power", {{0, -0.3 * 5}, {1, 5}}));
}

TEST(Harm, TheVoltageFollowsTheFrequency) {
  expect_caught("frequency_excursion", "change of the voltage",
                tune::LeadLag{20, 30, 0.06, 0.01, 2}.build({}));
}

TEST(Harm, LoadRejectionGivesOvervoltage) {
  expect_caught("load_rejection", "Voltage", hydro_baseline({.limit = 0.3}));
}

TEST(Harm, TwoUnitsOfAPlantSwingAgainstEachOther) {
  // With this much lag it damps the swing against a weak grid, and drives the faster one between units.
  const std::vector<std::string> weak{"grid.reactance=0.6", "range.grid.reactance=[0.5,0.6]",
                                      "operating_point.power=0.8", "range.operating_point.power=[0.7,0.8]"};
  expect_caught("like_units", "between the two",
                with_input("speed_deviation", {{0, 0, 0, 0.06}, {1, 0.12, 0.0072, 2e-4}}), weak);
}

TEST(Harm, ALimiterCycles) {
  const std::string line =
      "model=\"UEL2\",kul=0.05,kui=0.05,q0=-0.2,p1=1,q1=-0.2,vuimax=0.3,vulmax=0.3,vuimin=0,vulmin=0";
  // It answers the reactive power, as the limiter does, and the two together are too much.
  expect_caught("limiters", "lasts in the under-excitation limiter",
                with_input("reactive_power", {{0, 0.5}, {1, 1.1, 0.1}}),
                {fmt::format("under_limiter={{{}}}", line), "operating_point.power=0.6"});
}

TEST(Harm, APulsationOfTheTurbineIsAmplified) {
  expect_caught("pulsation", "Peak", hydro_baseline({}, -0.2));
}

TEST(Harm, NoiseClipsTheFieldVoltage) {
  expect_caught("field_noise", "RMS of the field voltage",
                with_input("speed_deviation", {{0, 3}, {1, 0.003}}));
}

TEST(Harm, ItHasTheWrongSignWhenPumping) {
  const evaluate::Problem pump =
      in_service("hydro", {"operating_point.power=-0.8", "range.operating_point.power=[-0.9,-0.7]"});
  EXPECT_THAT(failures_in("pumping", pump, hydro_baseline({})), HasSubstr("negative power"));
  EXPECT_EQ(failures_in("pumping", pump, hydro_baseline({}, -1)), "");
}

TEST(Harm, ThePhaseIsNotCompensated) {
  expect_caught("phase_compensation", "phase", tune::LeadLag{5, 10, 0.01, 0.1}.build({}));
}

const std::string own_device =
    "stabilizer={model=\"IEEEST\",code=1,t1=0.08,t2=0.015,t3=0.05,t4=0.015,t5=2,t6=2,ks=12,lsmax=0.1,lsmin=-"
    "0.1}";

TEST(Injection, GivesALinearStabilizersLoopWithinOnePerCentAndOneDegree) {
  for (const bool is_device : {false, true}) {
    const evaluate::Problem problem = in_service("hydro", {own_device});
    const plant::Placements model{
        {problem.generator, std::make_shared<const infer::Program>(hydro_baseline({}))}};
    const commission::detail::Rig rig(problem, is_device ? plant::Placements{} : model, base::Seed());
    const std::vector<Hertz> frequencies = plant::log_spaced({0.1, 8}, 7);
    const std::vector<Complex> linear =
        commission::detail::Loop(rig, rig.strong_grid.settings).open_loop_gain(frequencies);
    for (std::size_t k = 0; k < frequencies.size(); ++k) {
      const Complex ratio = inject(rig, rig.strong_grid.settings, commission::detail::Switch::on,
                                   commission::detail::Order::voltage, 0.002, frequencies[k])
                                .open_loop_gain() /
                            linear[k];
      EXPECT_NEAR(std::abs(ratio), 1, 0.01) << frequencies[k];
      EXPECT_NEAR(to_degrees(std::arg(ratio)), 0, 1) << frequencies[k];
    }
  }
}

TEST(Injection, ADevicesGainFromTheSpeedIsThatOfItsBlockDiagram) {
  const evaluate::Problem problem = in_service("hydro", {own_device});
  const commission::detail::Rig rig(problem, {}, base::Seed());
  const Complex s(0, to_angular(20));
  const Complex expected =
      12.0 * 2.0 * s / (1.0 + 2.0 * s) * (1.0 + 0.08 * s) * (1.0 + 0.05 * s) / std::pow(1.0 + 0.015 * s, 2);
  EXPECT_NEAR(std::abs(commission::detail::Loop(rig, {}).response_to_speed(20) / expected - 1.0), 0, 1e-6);
}

TEST(Commission, TestsTheCasesOwnStabilizerAndWritesItsReport) {
  const Scratch scratch;
  const Process run =
      scratch.nnpss(fmt::format("commission hydro existing --set '{}' --set commission.step_settling=0.1 "
                                "--test voltage_steps --test raised_gain --test limiters -o out",
                                own_device));
  EXPECT_EQ(run.exit_code, 1);
  EXPECT_THAT(run.err, AllOf(HasSubstr("voltage_steps"), HasSubstr("at most 0.1")));
  const Json results = base::read_json(scratch / "out/results.json");
  EXPECT_EQ(results["passed"], false);
  EXPECT_EQ(results["tests"][1]["name"], "raised_gain");
  EXPECT_EQ(results["tests"][1]["passed"], true);
  EXPECT_EQ(results["tests"][2]["applies"], false);
  EXPECT_THAT(base::read_text(scratch / "out/report.html"),
              AllOf(HasSubstr("Voltage steps: FAIL"), testing::Not(HasSubstr("complian"))));
}

TEST(Commission, SaysWhatIsMissing) {
  const Scratch scratch;
  EXPECT_THAT(scratch.nnpss("commission hydro existing -o out").err, HasSubstr("no stabilizer of its own"));
  EXPECT_THAT(scratch
                  .nnpss(fmt::format("commission hydro {} --test margin -o out",
                                     source_file("tests/data/cpss-v1.json")))
                  .err,
              HasSubstr("margins"));
}

TEST(Commission, ThePolicyThatNeedsAResetFails) {
  const infer::Stabilizer released =
      deploy::load_model(source_file("tests/data/policy-v1.json")).entries.at(0).stabilizer;
  EXPECT_THAT(failures_in("time_in_service", in_service("hydro"), released), HasSubstr("after two minutes"));
}

}  // namespace
}  // namespace nnpss::tests
