#include <algorithm>

#include "plant/analysis/response.hpp"
#include "plant/dynamics/columns.hpp"
#include "tests/support/support.hpp"
#include "tune/objectives.hpp"
#include "tune/structures.hpp"

namespace nnpss::tests {
namespace {

// The expected values come from an independent double-precision model of Grong's equations.

plant::Case at_reactance(const std::string& name, double reactance, double transformer = 0.8) {
  return load(name, {fmt::format("grid.reactance={}", reactance),
                     fmt::format("transformer.reactance={}", transformer)});
}

TEST(Grong, RestStateAndRotorMode) {
  struct Row {
    double reactance, angle, field_voltage;
    Complex mode;
  };
  for (const Row& row :
       {Row{0.005, 62.396, 2.1292, {-0.3258, 7.3319}}, Row{0.03, 59.705, 2.2089, {-0.0229, 7.4816}},
        Row{0.05, 60.169, 2.2241, {0.2304, 7.4071}}, Row{0.1, 61.835, 2.2525, {0.7770, 7.3327}}}) {
    const plant::Case data = at_reactance("grong", row.reactance);
    const plant::System system(data);
    EXPECT_NEAR(to_degrees(system.rest.signals[0].angle), row.angle, 0.01);
    EXPECT_NEAR(system.rest.signals[0].field_voltage, row.field_voltage, 1e-3);
    expect_mode(eigenvalues_of(data), row.mode, 2e-3);
  }
}

TEST(Grong, SpeedAfterAStepInReactance) {
  struct Row {
    double before, after;
    bool stabilized;
    std::array<double, 3> speeds;
  };
  for (const Row& row : {Row{0.03, 0.05, false, {4.290e-4, -4.034e-4, 6.058e-4}},
                         Row{0.005, 0.1, false, {1.676e-3, -2.821e-3, 4.916e-3}},
                         Row{0.1, 0.005, false, {-2.007e-3, 1.655e-3, -1.698e-3}},
                         Row{0.005, 0.1, true, {9.910e-4, -4.44e-5, -1.827e-4}}}) {
    const plant::Case data = at_reactance("grong", row.before);
    plant::SimulationOptions options{
        .until = 1, .output_step = 0.25, .events = {{0, plant::Change{"grid.reactance", row.after}}}};
    if (row.stabilized)
      options.stabilizers = on_generator(tune::LeadLag{20, 2, 0.25, 0.05}.build(data.controller));
    const auto speed = plant::record(plant::System(data), options).table.column("speed:1:1");
    const double tolerance =
        0.01 * std::abs(std::ranges::max(row.speeds, {}, [](double w) { return std::abs(w); }));
    EXPECT_NEAR(speed[1], row.speeds[0], tolerance);
    EXPECT_NEAR(speed[2], row.speeds[1], tolerance);
    EXPECT_NEAR(speed[4], row.speeds[2], tolerance);
  }
}

TEST(Grong, DesignModel) {
  struct Row {
    double transformer, reactance;
    std::array<double, 6> k;
    Complex mode;
    double gain, lead, cdi;
  };
  for (const Row& row : {Row{0.8,
                             0.005,
                             {1.4765, 0.5558, 0.5365, 0.5099, -0.0035, 0.0041},
                             {-0.3104, 9.5987},
                             1.0,
                             3.4285,
                             1.1333},
                         Row{0.8,
                             0.03,
                             {1.4304, 0.5553, 0.5423, 0.5095, -0.0236, 0.0227},
                             {-0.2804, 9.3891},
                             7.759,
                             0.4842,
                             1.2328},
                         Row{0.8,
                             0.05,
                             {1.3954, 0.5547, 0.5468, 0.5089, -0.0387, 0.0371},
                             {-0.2511, 9.2230},
                             19.99,
                             0.2632,
                             1.3446},
                         Row{0.8,
                             0.1,
                             {1.3137, 0.5525, 0.5577, 0.5070, -0.0732, 0.0714},
                             {-0.1492, 8.8131},
                             46.67,
                             0.1847,
                             1.4787},
                         Row{0.08,
                             0.05,
                             {2.1195, 1.2736, 0.2977, 1.1670, -0.0119, 0.1148},
                             {-0.3410, 11.4585},
                             40.91,
                             0.1630,
                             1.6140}}) {
    const plant::Case data = at_reactance("grong-linear", row.reactance, row.transformer);
    const plant::System system(data);
    EXPECT_THAT(plant::heffron_phillips(plant::LinearPlant(system), 0).value(),
                testing::Pointwise(testing::DoubleNear(2e-4), row.k));
    expect_mode(eigenvalues_of(data), row.mode, 2e-3);
    const auto closed =
        eigenvalues_of(data, on_generator(tune::LeadLag{row.gain, 2, row.lead, 0.05}.build(data.controller)));
    EXPECT_EQ(closed.size(), 6);
    EXPECT_NEAR(tune::damping_index(closed), row.cdi, 2e-3);
  }
}

TEST(Grong, TheStudysDesignModelIsGrongLinear) {
  const auto design = eigenvalues_of(evaluate::Problem(load("grong")).design_model().data);
  ASSERT_EQ(design.size(), 4);
  for (const Complex s : eigenvalues_of(load("grong-linear"))) expect_mode(design, s, 1e-9);
}

TEST(Grong, GepFollowsFromTheSixConstants) {
  const plant::System system(load("grong-linear"));
  const Complex s(0, to_angular(1.5));
  const Complex expected = 0.5547 * 200 / (6.0 * s + 1 / 0.5468 + 200 * 0.0371 / (1.0 + 0.2 * s));
  EXPECT_LT(std::abs(plant::excitation_response(plant::LinearPlant(system), 0, {1.5})[0] / expected - 1.0),
            1e-3);
}

TEST(Example, HasSheetekelasEigenvalues) {
  const auto eigenvalues = eigenvalues_of(load(source_file("examples/sheetekela-case-1.toml")));
  EXPECT_EQ(eigenvalues.size(), 7);
  for (const Complex s :
       {Complex(-1.0419, 6.5587), {-14.1057, 16.1548}, {-2.7984, 0}, {-40.5349, 0}, {-41.1258, 0}})
    expect_mode(eigenvalues, s, 1e-4);
}

}  // namespace
}  // namespace nnpss::tests
