#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "base/json.hpp"
#include "deploy/model_file.hpp"
#include "plant/analysis/eigenvalues.hpp"
#include "tests/study/studies.hpp"

namespace nnpss::tests {
namespace {

/// A run that does not settle takes for ever.
std::vector<double> settling_times(const std::string& name) {
  const Json entry = stabilizer_in("grong", name);
  std::vector<double> times;
  for (const Json& scenario : entry["scenarios"])
    times.push_back(scenario["settling_s"].is_null() ? HUGE_VAL : scenario["settling_s"].get<double>());
  return times;
}

double mean(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

TEST(GrongStudy, ThePapersBaselineHasTheReferenceTimes) {
  const auto cpss = settling_times("cpss");
  EXPECT_NEAR(cpss[0], 2.06, 0.02);
  EXPECT_NEAR(cpss[1], 3.26, 0.02);
  EXPECT_NEAR(cpss[2], 1.96, 0.02);
  EXPECT_GT(cpss[3], 10);
}

TEST(GrongStudy, TheSsnnSettlesFirstOnEachStepAndSoonOnUnseenOnes) {
  const auto ssnn = settling_times("ssnn");
  for (const char* rival : {"none", "cpss", "tuner"}) {
    for (std::size_t i = 0; i < 4; ++i)
      EXPECT_LT(ssnn[i], settling_times(rival)[i]) << rival << " on step " << i;
  }
  EXPECT_LT(mean(std::span(ssnn).first(4)), 1.2);
  EXPECT_LT(mean(std::span(ssnn).subspan(4)), 1.2);
}

TEST(GrongStudy, TheFairBaselineShowsHowWeakThePapersIs) {
  EXPECT_LT(mean(std::span<const double>(settling_times("cpss-retuned")).first(3)),
            mean(std::span<const double>(settling_times("cpss")).first(3)) / 2);
}

TEST(GrongStudy, TheBestPhasesAreMostlyThePapers) {
  const Json table = base::read_json(study_file("grong", "results.json"))["best_phase"]["settling_deg"];
  int within = 0;
  for (const Json& row : table)
    within += static_cast<int>(
        std::ranges::count_if(row, [](const Json& cell) { return cell >= 40 && cell <= 70; }));
  EXPECT_GT(within, 110 / 2);
}

TEST(GrongStudy, ALostRunHasNoNumbers) {
  const Json run = stabilizer_in("grong", "none")["scenarios"][1];
  EXPECT_EQ(run["lost_synchronism"], true);
  EXPECT_TRUE(run["itae"].is_null() && run["settling_s"].is_null() && run["peak"].is_null());
}

TEST(GrongStudy, TheReportDrawsItsChartsInABrowser) { expect_charts_drawn("grong", 10); }

TEST(ExampleStudy, EveryModelDampsTheMachine) {
  const plant::Case data = load(source_file("examples/sheetekela-case-1.toml"));
  const double undamped = plant::damping_ratio({-1.0419, 6.5587});
  for (const std::string name : {"cpss", "tuner", "two-tap", "ssnn"}) {
    const auto model = deploy::load_model(study_file("example", "models/" + name + ".json"));
    const auto modes = plant::as_modes(eigenvalues_of(data, on_generator(model.entries.at(0).stabilizer)));
    EXPECT_GT(plant::damping_ratio(modes[0]), 1.5 * undamped) << name;
    EXPECT_LT(stabilizer_in("example", name)["mean_settling_s"].get<double>(),
              stabilizer_in("example", "none")["mean_settling_s"].get<double>())
        << name;
  }
}

TEST(ExampleStudy, OneThreadAndTwoWriteTheSameFiles) {
  for (const char* name : {"results.json", "report.html", "models/cpss.json", "models/tuner.json",
                           "models/two-tap.json", "models/ssnn.json"}) {
    EXPECT_TRUE(base::read_bytes(study_file("example", name)) ==
                base::read_bytes(study_file("example_on_one_thread", name)))
        << name;
  }
}

}  // namespace
}  // namespace nnpss::tests
