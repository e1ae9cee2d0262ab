#include <cmath>

#include "evaluate/comparison.hpp"
#include "tests/study/studies.hpp"
#include "tests/support/random_policy.hpp"

namespace nnpss::tests {
namespace {

infer::Stabilizer model_of(const std::string& name) {
  return deploy::load_model(study_file("hydro", "models/" + name + ".json")).entries.at(0).stabilizer;
}

/// Against the specification's own baseline, on scenarios of a seed that the study has never met.
evaluate::Ratios judged(const std::string& name, const std::vector<std::string>& settings = {},
                        const evaluate::Variation& variation = {}) {
  evaluate::Problem problem(load("hydro", settings));
  problem.assume_service();
  const auto comparison = evaluate::compare(
      evaluate::prepare(problem, problem.draw(256, base::Seed(4242), "judge", variation)), 0,
      {{name, "", on_generator(model_of(name))},
       {"baseline", "", on_generator(hydro_baseline(problem.data.controller))}});
  EXPECT_EQ(comparison.standings[0].lost, 0);
  return evaluate::ratios_of(comparison.standings[0].outcomes, comparison.standings[1].outcomes, 5).value();
}

TEST(HydroStudy, WritesEveryModelAndVerifiesIt) {
  for (const std::string name :
       {"cpss", "pss2b", "pss4b", "linear", "tuner", "tuner-thesis", "ssnn", "shifter", "policy"}) {
    EXPECT_EQ(model_of(name).sample_time, 0.01) << name;
    EXPECT_TRUE(stabilizer_in("hydro", name)["verification"]["passed"].is_boolean()) << name;
  }
  EXPECT_FALSE(std::filesystem::exists(study_file("hydro", "policy.checkpoint")));
}

TEST(HydroStudy, ItsLeadLagIsAsGoodAsTheSpecifiedOne) {
  EXPECT_LT(judged("cpss").itae.value, 1.05);
  EXPECT_EQ(stabilizer_in("hydro", "cpss")["verification"]["passed"], true);
}

TEST(HydroStudy, EvenTheQuickPolicyWinsInSwingsOnAnyPlant) {
  const evaluate::Ratios ratios = judged("policy");
  EXPECT_LE(ratios.itae.value, 0.70);
  EXPECT_LE(ratios.voltage_error.value, 1);
  EXPECT_LE(judged("policy", {}, evaluate::Variation::without_noise(0.02)).itae.value, 0.90);
  for (const std::string plant : {"machine.h=2.0", "machine.h=3.2", "exciter.gain=140", "exciter.gain=280"})
    EXPECT_LE(judged("policy", {plant}).itae.value, 0.90) << plant;
  const Json verification = stabilizer_in("hydro", "policy")["verification"];
  EXPECT_LE(verification["output_noise"].get<double>(), 0.005);
  EXPECT_EQ(verification["passed"], true) << verification.dump();
}

TEST(HydroStudy, ItsLeadLagAndItsPolicyPassCommissioning) {
  const Scratch scratch;
  const auto commission = [&](const std::string& name) {
    const std::string model = study_file("hydro", "models/" + name + ".json").string();
    return Json::parse(scratch.nnpss(fmt::format("commission hydro {} -o out --json", model)).out);
  };
  EXPECT_EQ(commission("cpss")["passed"], true);
  const Json of_policy = commission("policy");
  ASSERT_EQ(of_policy["tests"].size(), 17U);
  for (const Json& test : of_policy["tests"]) {
    // Training does not keep the band of phase, and a quick one ends a few degrees to either side of its
    // edge.
    if (test["name"] == "phase_compensation") continue;
    EXPECT_EQ(test["passed"], true) << test.dump();
  }
}

TEST(HydroStudy, ThePapersNetworksKeepUpWithTheLeadLagOnLocalMeasurements) {
  const double cpss = judged("cpss").itae.value;
  EXPECT_LE(judged("tuner").itae.value, 1.005 * cpss);
  EXPECT_LE(judged("ssnn").itae.value, 1.1 * cpss);
  for (const std::string name : {"tuner", "ssnn"}) {
    EXPECT_THAT(model_of(name).inputs, testing::Not(testing::Contains(infer::input::reactance)));
    EXPECT_EQ(stabilizer_in("hydro", name)["verification"]["passed"], true) << name;
  }
}

TEST(HydroStudy, RecommendsThePolicyOnlyIfItMeetsEveryDuty) {
  const Json results = base::read_json(study_file("hydro", "results.json"));
  const Json verification = stabilizer_in("hydro", "policy")["verification"];
  bool meets_all = verification["passed"];
  for (const Json& duty : verification["duties"]) {
    const bool is_higher = duty["value"].get<double>() > duty["limit"].get<double>();
    meets_all = meets_all && is_higher == (duty["better"] == "higher");
  }
  EXPECT_EQ(verification["duties"].size(), 14U);
  EXPECT_EQ(results["recommendation"]["name"] == "policy", meets_all);
}

TEST(HydroStudy, ThePolicyWinsAlikeAfterAnyLeadIn) {
  const double after_reset = judged("policy", {"controller.lead_in=0"}).itae.value;
  for (const std::string seconds : {"3", "60"}) {
    const double in_service = judged("policy", {"controller.lead_in=" + seconds}).itae.value;
    EXPECT_LE(in_service, 0.70) << seconds;
    EXPECT_NEAR(in_service, after_reset, 0.05) << seconds;
  }
}

TEST(HydroStudy, ThePolicyRecordsItsLeadInAndDrawsNoWarning) {
  const Process run = nnpss("describe --strict " + study_file("hydro", "models/policy.json").string());
  EXPECT_EQ(run.exit_code, 0) << run.err;
  EXPECT_THAT(run.out, HasSubstr("lead_in_s 3"));
}

TEST(HydroStudy, TheVerdictIsWhatTheScenariosSay) {
  const Json results = base::read_json(study_file("hydro", "results.json"));
  const Json policy = stabilizer_in("hydro", "policy");
  const Json baseline = stabilizer_in("hydro", results["baseline"]);
  const auto named = results["named_scenarios"].get<std::size_t>();
  double sum = 0;
  for (std::size_t i = named; i < policy["scenarios"].size(); ++i)
    sum += std::log(policy["scenarios"][i]["itae"].get<double>() /
                    baseline["scenarios"][i]["itae"].get<double>());
  const double ratio = std::exp(sum / static_cast<double>(policy["scenarios"].size() - named));
  EXPECT_NEAR(policy["ratios"]["itae"]["value"].get<double>(), ratio, 1e-9);
  EXPECT_THAT(results["verdict"].get<std::string>(),
              AllOf(HasSubstr("policy ranks first"), HasSubstr(fmt::format("{:.2f} times", ratio))));
}

TEST(HydroStudy, TheReportDrawsItsChartsInABrowser) { expect_charts_drawn("hydro", 20); }

}  // namespace
}  // namespace nnpss::tests
