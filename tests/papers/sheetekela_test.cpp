#include <algorithm>
#include <span>

#include "base/csv.hpp"
#include "base/json.hpp"
#include "plant/analysis/eigenvalues.hpp"
#include "tests/support/support.hpp"
#include "tune/design.hpp"
#include "tune/min_damping.hpp"

namespace nnpss::tests {
namespace {

plant::Placements with_constants(const plant::Case& data, const std::vector<double>& constants) {
  if (constants.empty()) return {};
  plant::Recipe recipe = data.tuning;
  recipe.method = plant::Method::given;
  recipe.constants = constants;
  return tune::placements_of(tune::design(data, recipe, base::Seed()).stabilizers);
}

void expect_published(const std::vector<Complex>& eigenvalues, std::span<const double> row, double tolerance,
                      double damping_tolerance) {
  const Complex found = nearest(eigenvalues, {row[2], row[3]});
  EXPECT_LT(std::abs(found - Complex(row[2], row[3])), tolerance)
      << "case " << row[0] << ", design " << row[1];
  EXPECT_NEAR(plant::damping_ratio(found), row[4], damping_tolerance)
      << "case " << row[0] << ", design " << row[1];
}

TEST(Sheetekela, NinetyModesAndFourObjectives) {
  const plant::Case data = load("sheetekela");
  const std::array<std::vector<double>, 5> designs{{{},
                                                    {9.7928, 2.5, 1.1686, 0.2846},
                                                    {13.7358, 2.5, 3.5811, 1.2654},
                                                    {17.5508, 2.5, 4.1075, 1.7684},
                                                    {18.7976, 2.5, 4.5313, 2.0753}}};
  const std::array objectives{0.0190, 0.2349, 0.2775, 0.2850, 0.2854};
  std::vector<plant::Placements> stabilizers;
  for (std::size_t i = 0; i < designs.size(); ++i) {
    EXPECT_NEAR(
        tune::MinDamping(data, 0.5).value(stabilizers.emplace_back(with_constants(data, designs.at(i)))),
        objectives.at(i), 5e-4);
  }
  std::vector<plant::Settings> points = data.plan.points;
  points.insert(points.end(), {data.plan.scenarios.at(4).settings, data.plan.scenarios.at(5).settings});
  const std::array reactive{0.4128, 0.2184, 0.2933, 0.4070, 0.1839, 0.3079, 0.5101, 0.3372, 0.9049};
  for (std::size_t i = 0; i < points.size(); ++i)
    EXPECT_NEAR(plant::System(data.with(points[i])).flow.generation[0].imag() / 100, reactive.at(i), 1e-4);
  const base::Table table = base::read_csv(source_file("tests/data/sheetekela-modes.csv"));
  ASSERT_EQ(table.rows(), 90);
  for (std::size_t i = 0; i < table.rows(); ++i) {
    const auto row = table.row(i);
    expect_published(eigenvalues_of(data.with(points.at(static_cast<std::size_t>(row[0]) - 1)),
                                    stabilizers.at(static_cast<std::size_t>(row[1]))),
                     row, row[5], 5e-4);
  }
}

TEST(Sheetekela, EachOptimisersMedianOverTenSeeds) {
  const plant::Case data = load("sheetekela");
  using plant::Method;
  for (const auto& [method, least] :
       {std::pair{Method::ga, 0.275}, {Method::bga, 0.2849}, {Method::pbil, 0.2850}, {Method::pso, 0.2854}}) {
    plant::Recipe recipe = data.tuning;
    recipe.method = method;
    std::vector<double> reached;
    for (std::uint64_t seed = 1; seed <= 10; ++seed)
      reached.push_back(tune::design(data, recipe, base::Seed(seed)).objective);
    std::ranges::sort(reached);
    std::cout << "median of " << plant::method_names[method] << ": " << (reached[4] + reached[5]) / 2 << '\n';
    EXPECT_GE((reached[4] + reached[5]) / 2, least);
    EXPECT_LE(reached[9], 0.2862);
  }
}

TEST(Sheetekela, ItsStudyPutsEveryOptimiserBetweenThePublishedLeadLagAndTheOptimum) {
  const Scratch scratch;
  const Process run = scratch.nnpss("study sheetekela --json -o out");
  ASSERT_EQ(run.exit_code, 0) << run.err;
  const Json designs = Json::parse(run.out)["designs"];
  ASSERT_EQ(designs.size(), 5U);
  EXPECT_NEAR(designs[0]["min_damping_ratio"], 0.2348, 2e-4);
  for (std::size_t i = 1; i < designs.size(); ++i) {
    const double damping = designs[i]["min_damping_ratio"];
    EXPECT_GT(damping, 0.25) << designs[i]["name"];
    EXPECT_LE(damping, 0.2862) << designs[i]["name"];
  }
}

TEST(Sheetekela, TheOptimaWithAndWithoutTheCap) {
  plant::Case data = load("sheetekela", {"tuning.refine=always", "tuning.restarts=3"});
  EXPECT_NEAR(tune::design(data, data.tuning, base::Seed()).objective, 0.2861, 2e-4);
  data.tuning.rotor_damping_cap.reset();
  EXPECT_NEAR(tune::design(data, data.tuning, base::Seed()).objective, 0.4392, 2e-4);
}

TEST(Sheetekela, TwoAreaFlowsModesAndObjectives) {
  const plant::Case data = load("sheetekela-two-area");
  const std::array<std::array<double, 5>, 3> flows{{{7.1303, 1.0314, 1.3258, 0.4502, 0.4090},
                                                    {7.0937, 1.3371, 2.2045, 1.3060, 2.1841},
                                                    {8.2675, 1.9256, 2.7426, 1.9456, 2.9825}}};
  for (std::size_t i = 0; i < flows.size(); ++i) {
    const auto output = plant::solve_power_flow(data.with(data.plan.points[i]).grid).generation;
    EXPECT_NEAR(output[0].real() / 100, flows.at(i)[0], 5e-4);
    for (std::size_t g = 0; g < 4; ++g) EXPECT_NEAR(output[g].imag() / 100, flows.at(i).at(g + 1), 5e-4);
  }
  const std::array<std::vector<double>, 5> designs{
      {{},
       data.plan.methods[0].constants,
       {18.0863, 10, 0.2280, 0.0118, 0.0492, 0.0135, 16.6289, 10, 0.1287, 0.0825, 0.0504, 0.0101},
       {17.3996, 10, 0.1177, 0.0186, 0.1295, 0.0153, 18.4294, 10, 0.0615, 0.0265, 0.0575, 0.0223},
       {18.3655, 10, 0.1168, 0.0188, 0.1253, 0.0135, 19.9860, 10, 0.0632, 0.0114, 0.0218, 0.0065}}};
  const std::array objectives{-0.0143, 0.1697, 0.1832, 0.2028, 0.2063};
  std::vector<plant::Placements> stabilizers;
  for (std::size_t i = 0; i < designs.size(); ++i) {
    EXPECT_NEAR(
        tune::MinDamping(data, {}).value(stabilizers.emplace_back(with_constants(data, designs.at(i)))),
        objectives.at(i), 5e-4);
  }
  std::vector<plant::Settings> points = data.plan.points;
  points.push_back(points[1]);
  points.back().push_back({"branch.3-13-2.in_service", "false"});
  const base::Table table = base::read_csv(source_file("tests/data/sheetekela-two-area-modes.csv"));
  for (std::size_t i = 0; i < table.rows(); ++i) {
    const auto row = table.row(i);
    expect_published(eigenvalues_of(data.with(points.at(static_cast<std::size_t>(row[0]) - 1)),
                                    stabilizers.at(static_cast<std::size_t>(row[1]))),
                     row, row[1] == 0 ? 0.008 : 0.015, row[1] == 0 ? 2e-4 : 1e-3);
  }
}

TEST(Sheetekela, RefinementPassesThePublishedTwoAreaDesign) {
  const plant::Case data = load("sheetekela-two-area");
  EXPECT_GT(tune::design(data, data.tuning, base::Seed()).objective, 0.2095);
}

}  // namespace
}  // namespace nnpss::tests
