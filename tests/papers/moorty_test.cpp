#include <algorithm>
#include <cmath>
#include <map>
#include <span>

#include "base/csv.hpp"
#include "plant/analysis/response.hpp"
#include "plant/analysis/siting.hpp"
#include "tests/support/support.hpp"
#include "tune/classical.hpp"
#include "tune/design.hpp"

namespace nnpss::tests {
namespace {

base::Table published(const std::string& name) {
  return base::read_csv(source_file("tests/data/moorty-" + name + ".csv"));
}

/// None, OH, GD, S1, S16 and S23, with their published constants.
plant::Placements controller(double design) {
  struct Row {
    plant::GeneratorName site;
    std::string signal;
    int stages;
    double lead, lag, gain;
  };
  const std::array<Row, 5> rows{{{{30, "1"}, "", 3, 0.225, 0.0907, 60},
                                 {{30, "1"}, "", 3, 0.19, 0.0802, 88.95},
                                 {{1, "SVC"}, "-line_power:1-2", 2, 0.365, 0.171, 0.1681},
                                 {{16, "SVC"}, "line_power:16-17", 2, 0.3613, 0.173, 0.0686},
                                 {{23, "SVC"}, "line_current:23-24", 3, 0.473, 0.132, 0.0242}}};
  if (design == 0) return {};
  const Row& row = rows.at(static_cast<std::size_t>(design) - 1);
  return tune::placements_of(
      tune::build({{row.site, tune::lead_lag_structure({.signal = row.signal, .stages = row.stages}, {})}},
                  {row.gain, 10, row.lead, row.lag}));
}

struct Weakened {
  plant::System system{load("moorty-39-weak"), true};
  plant::LinearPlant linear{system};

  plant::ModeView mode(const plant::Matrix& a, Complex near) const {
    const plant::Eigensystem modes = plant::eigensystem(a);
    return {linear, modes,
            std::ranges::find(modes.values, nearest(modes.values, near)) - modes.values.begin()};
  }
  std::size_t port(double bus) const {
    return std::ranges::find(system.ports, system.grid.find_bus(static_cast<int>(bus))) -
           system.ports.begin();
  }
  std::size_t unit(double bus) const { return system.find_unit({static_cast<int>(bus), ""}); }
};

TEST(Moorty, PowerFlows) {
  const base::Table table = published("flows");
  for (const auto& [name, first, slack] :
       {std::tuple{"moorty-39", 1, 5.7571}, {"moorty-39-weak", 4, 5.9866}}) {
    const plant::PowerFlow flow = plant::solve_power_flow(load(name).grid);
    EXPECT_NEAR(flow.generation[1].real() / 100, slack, 0.02);
    for (std::size_t i = 0; i < table.rows(); ++i) {
      const auto row = table.row(i).subspan(first);
      EXPECT_NEAR(std::abs(flow.voltages[i]), row[0], 2e-4) << name << i + 1;
      EXPECT_NEAR(to_degrees(std::arg(flow.voltages[i])), row[1], 0.05) << name << i + 1;
      if (i >= 29) {
        EXPECT_NEAR(flow.generation[i - 29].imag() / 100, row[2], 0.005) << name << i + 1;
      }
    }
  }
}

TEST(Moorty, NinetyNineEigenvalues) {
  const base::Table table = published("modes");
  ASSERT_EQ(table.rows(), 99);
  EXPECT_EQ(eigenvalues_of(load("moorty-39")).size(), 67);
  std::map<std::pair<double, double>, std::vector<Complex>> unmatched;
  for (std::size_t i = 0; i < table.rows(); ++i) {
    const auto row = table.row(i);
    auto& left = unmatched[{row[0], row[1]}];
    if (left.empty())
      left = eigenvalues_of(load(row[0] == 1 ? "moorty-39-weak" : "moorty-39"), controller(row[1]));
    const Complex found = nearest(left, {row[2], row[3]});
    EXPECT_LT(std::abs(found - Complex(row[2], row[3])), row[4]) << "row " << i;
    std::erase(left, found);
  }
}

TEST(Moorty, TheDesignAtBus23IsRefused) {
  const plant::Case data = load("moorty-39-weak");
  auto unstable = eigenvalues_of(data, controller(5));
  std::erase_if(unstable, [](Complex s) { return s.real() < 0; });
  ASSERT_EQ(unstable.size(), 2);
  for (const double root : {48.0662, 290.5447}) expect_mode(unstable, root, 0.005 * root);
  EXPECT_THROW(tune::design(data, data.plan.methods.back(), base::Seed()), tune::Unstable);
}

TEST(Moorty, ParticipationAndObservability) {
  const Weakened weak;
  const std::array modes{weak.mode(weak.linear.a, {-0.03, 3.05}), weak.mode(weak.linear.a, {-0.1, 7.03}),
                         weak.mode(weak.linear.a, {-0.09, 5.99})};
  const base::Table sites = published("participation");
  const auto expect_voltage = [&](double bus, double by_conductance, double by_susceptance) {
    EXPECT_NEAR(std::abs(modes[0].voltage_participation(weak.port(bus))[0]), by_conductance, 3e-4) << bus;
    EXPECT_NEAR(std::abs(modes[0].voltage_participation(weak.port(bus))[1]), by_susceptance, 3e-4) << bus;
  };
  for (std::size_t i = 0; i < sites.rows(); ++i) {
    const auto row = sites.row(i);
    for (std::size_t m = 0; m < 3; ++m)
      EXPECT_NEAR(modes.at(m).participation(weak.unit(row[0])), row[m + 1], 1e-3) << row[0];
    expect_voltage(row[0], row[4], row[5]);
  }
  expect_voltage(1, 0.0018, 0.0051);
  expect_voltage(16, 0.0376, 0.0532);
  expect_voltage(23, 0.0256, 0.1247);
  EXPECT_NEAR(modes[0].participation(weak.system.find_actuator({16, "SVC"})), 0.0040 + 0.0007 + 0.0020, 1e-3);
  const base::Table lines = published("observability");
  for (std::size_t i = 0; i < lines.rows(); ++i) {
    const auto row = lines.row(i);
    EXPECT_LT(std::abs(-modes[0].observability(fmt::format("line_power:{}-{}", row[1], row[0])) -
                       Complex(row[2], row[3])),
              0.005)
        << i;
    EXPECT_LT(std::abs(modes[0].observability(fmt::format("line_current:{}-{}", row[0], row[1])) -
                       Complex(row[4], row[5])),
              0.005)
        << i;
  }
}

TEST(Moorty, ModalTorques) {
  const Weakened weak;
  const base::Table table = published("torques");
  for (std::size_t i = 0; i < table.rows(); ++i) {
    const auto row = table.row(i);
    const plant::ClosedLoop loop = plant::close_loop(weak.linear, controller(row[1]));
    const plant::ModeView mode = weak.mode(loop.a, row[1] == 0 ? Complex(-0.03, 3.05) : Complex(-0.86, 3.98));
    const plant::Index n = weak.linear.order();
    for (const auto& [bus, column] : {std::pair{23, 2}, {16, 4}, {1, 6}}) {
      const std::size_t svc = weak.system.find_actuator({bus, "SVC"});
      const auto torque = mode.torque(weak.unit(row[0]), loop.a, [&](plant::Index k) {
        return (k < n ? weak.system.states[k].unit : loop.added_state_units[k - n]) == svc;
      });
      EXPECT_NEAR(torque.damping, row[column], 0.5) << "row " << i << ", SVC " << bus;
      EXPECT_NEAR(torque.synchronising, row[column + 1], 0.5) << "row " << i << ", SVC " << bus;
    }
  }
  for (const auto& [design, near, damping, synchronising] : {std::tuple{0, Complex(-0.1, 7.03), 1.368, 99.96},
                                                             {1, {-2, 7.5}, 25.88, 86.6},
                                                             {2, {-2.4, 7.9}, 29.3, 82.93},
                                                             {1, {-0.39, 3.17}, 12.22, 97.019},
                                                             {2, {-0.43, 3.3}, 12.78, 96.73},
                                                             {3, {-0.86, 3.99}, 20.98, 91.20},
                                                             {4, {-0.86, 3.98}, 21.11, 91.12}}) {
    const plant::Matrix a = plant::close_loop(weak.linear, controller(design)).a;
    const auto whole = weak.mode(a, near).torque(0, a, [](plant::Index) { return true; });
    EXPECT_NEAR(whole.damping, damping, 0.2);
    EXPECT_NEAR(whole.synchronising, synchronising, 0.2);
  }
}

TEST(Moorty, PolePlacement) {
  const Weakened weak;
  const plant::Case data = load("moorty-39-weak");
  const std::array<std::array<double, 5>, 4> expected{
      {{74.50, 0.2090, 0.08505, 1.194 / to_angular(60), -102.49},
       {0.1714, 0.3616, 0.1728, 2.724, -51.92},
       {0.07018, 0.3573, 0.1749, 6.824, -50.38},
       {0.02457, 0.4707, 0.1328, 5.814, -125}}};
  for (std::size_t i = 0; i < expected.size(); ++i) {
    const plant::Recipe& recipe = data.plan.methods.at(i + 1);
    const plant::GeneratorName site = plant::GeneratorName::parse(recipe.sites).value();
    const std::vector<double> x = tune::place_pole(weak.linear, weak.system.find_actuator(site), recipe);
    const auto [gain, lead, lag, plant_gain, plant_phase] = expected.at(i);
    EXPECT_THAT((std::array{x[0] / gain, x[2] / lead, x[3] / lag}),
                testing::Each(testing::DoubleNear(1, 0.005)))
        << recipe.name;
    const Complex s(recipe.target[0], recipe.target[1]);
    expect_mode(eigenvalues_of(data, tune::placements_of(
                                         tune::build({{site, tune::lead_lag_structure(recipe, {})}}, x))),
                s, 1e-6);
    // At a pole of the loop, the plant is the controller's reciprocal.
    const Complex g =
        (1.0 + 10.0 * s) / (x[0] * 10 * s * std::pow((1.0 + s * x[2]) / (1.0 + s * x[3]), recipe.stages));
    EXPECT_NEAR(std::abs(g) / plant_gain, 1, 0.002);
    EXPECT_NEAR(to_degrees(std::arg(g)), plant_phase, 0.2);
  }
}

TEST(Moorty, WithoutAWashoutPolePlacementGivesHisSvcConstants) {
  const Weakened weak;
  const std::array<std::array<double, 3>, 3> constants{
      {{0.1681, 0.365, 0.171}, {0.0686, 0.3613, 0.173}, {0.0242, 0.473, 0.132}}};
  for (std::size_t i = 0; i < constants.size(); ++i) {
    plant::Recipe recipe = load("moorty-39-weak").plan.methods.at(i + 2);
    recipe.washout = {1e9, 1e9};
    const auto x = tune::place_pole(
        weak.linear, weak.system.find_actuator(plant::GeneratorName::parse(recipe.sites).value()), recipe);
    const auto [gain, lead, lag] = constants.at(i);
    EXPECT_THAT((std::array{x[0] / gain, x[2] / lead, x[3] / lag}),
                testing::Each(testing::DoubleNear(1, 0.01)))
        << recipe.name;
  }
}

TEST(Moorty, TheLagOfTheMachineAtBus30Alone) {
  plant::Case data = load("moorty-39-weak", {"generator.30.machine.h=1050"});
  data.grid.svcs.clear();
  for (plant::Generator& other : std::span(data.grid.generators).subspan(1, 8)) {
    other.machine.reset();
    other.negative_load = true;
  }
  const plant::System system(data);
  const auto lag =
      plant::unwrapped_phase(plant::excitation_response(plant::LinearPlant(system), 0, {0.47, 1.1}));
  EXPECT_NEAR(lag[0], -70, 3);
  EXPECT_NEAR(lag[1], -100, 3);
}

}  // namespace
}  // namespace nnpss::tests
