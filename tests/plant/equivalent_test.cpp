#include "plant/analysis/equivalent.hpp"

#include <Eigen/LU>

#include "plant/analysis/response.hpp"
#include "plant/analysis/sparse_response.hpp"
#include "plant/dynamics/columns.hpp"
#include "tests/support/reference.hpp"

namespace nnpss::tests {
namespace {

/// Generator 32 of the 39-bus system, with its switchyard and the buses next to that.
const plant::KeptArea plant_32{{{32, "1"}}, {10, 11, 13}};

/// From the stabilizer's signal of a generator to its speed, by the dense linear model.
Complex dense_response(const plant::Case& data, const plant::GeneratorName& name, Hertz frequency) {
  const plant::System system(data);
  const plant::LinearPlant linear(system);
  const std::size_t unit = system.find_unit(name);
  const plant::Index speed = linear.states_where([&](const plant::StateInfo& state) {
    return state.unit == unit && state.role == plant::StateRole::speed;
  })[0];
  Eigen::MatrixXcd resolvent = -linear.a.cast<Complex>();
  resolvent.diagonal().array() += Complex(0, to_angular(frequency));
  const Eigen::VectorXcd input =
      linear.b.col(plant::LinearPlant::input(unit, plant::PlantInput::stabilizer)).cast<Complex>();
  return Eigen::VectorXcd(resolvent.partialPivLu().solve(input))[speed];
}

/// The greatest difference in one column of two runs, over that column's swing in the first.
double error_over_swing(const base::Table& whole, const base::Table& small, const std::string& column) {
  const std::vector<double> expected = whole.column(column);
  const std::vector<double> found = small.column(column);
  double error = 0;
  for (std::size_t k = 0; k < expected.size(); ++k)
    error = std::max(error, std::abs(found.at(k) - expected[k]));
  return error / (std::ranges::max(expected) - std::ranges::min(expected));
}

TEST(RationalFit, FindsThePolesOfAKnownTransferFunction) {
  const Complex swing{-0.4, 6};
  const auto exact = [&](Complex s) {
    return 3.0 / (s + 2.0) + (s + 1.0) / ((s - swing) * (s - std::conj(swing)));
  };
  const std::vector<RadiansPerSecond> frequencies = plant::log_spaced({0.02, 100}, 120);
  std::vector<Eigen::MatrixXcd> responses;
  for (const RadiansPerSecond frequency : frequencies)
    responses.emplace_back(Eigen::MatrixXcd::Constant(1, 1, exact({0, frequency})));

  const plant::ModalSystem fitted = plant::fit_modal_system(frequencies, responses, {});
  ASSERT_EQ(fitted.b.rows(), 3);
  expect_mode(fitted.poles, swing, 1e-6);
  expect_mode(fitted.poles, -2, 1e-6);
  const Complex between{0, 5.5};
  const Complex found = fitted.c.cast<Complex>().lazyProduct(fitted.resolve(between, fitted.b))(0, 0);
  EXPECT_NEAR(std::abs(found - exact(between)), 0, 1e-6);
}

TEST(SparseResponse, IsThatOfTheDenseModel) {
  const plant::Case data = load("two-area", {"loads=power"});
  const plant::System system(data);
  plant::SparseResponse sparse(system);
  for (const Hertz frequency : {0.1, 0.6, 2.0}) {
    sparse.set_frequency({0, to_angular(frequency)});
    const Complex found = sparse.speed(sparse.to_input(1, plant::PlantInput::stabilizer), 1);
    EXPECT_NEAR(std::abs(found / dense_response(data, {2, "1"}, frequency) - 1.0), 0, 1e-8) << frequency;
  }
  const auto mode = sparse.dominant_mode(2, {0, to_angular(0.6)});
  ASSERT_TRUE(mode);
  expect_mode(eigenvalues_of(data), mode->eigenvalue, 1e-6);
}

TEST(Equivalent, HasThePowerFlowOfTheWholeGridAndStaysAtRest) {
  const plant::Case whole = load("moorty-39");
  const plant::System large(whole);
  const plant::System small(plant::equivalent_of(whole, plant_32, {}));
  ASSERT_EQ(small.unit_count(), 1U);
  for (const plant::BusNumber bus : {32, 10, 11, 13}) {
    const Complex expected = large.flow.voltages[large.grid.find_bus(bus)];
    EXPECT_NEAR(std::abs(small.flow.voltages[small.grid.find_bus(bus)] - expected), 0, 1e-7) << bus;
  }
  const std::vector<double> voltage = plant::record(small, {.until = 5}).table.column("voltage:32");
  EXPECT_NEAR(std::ranges::max(voltage), std::ranges::min(voltage), 1e-7);
}

TEST(Equivalent, AnswersTheStabilizerAsTheWholeGridDoes) {
  const plant::Case whole = load("moorty-39");
  const plant::Case small = plant::equivalent_of(whole, plant_32, {.most_states = 40});
  for (const Hertz frequency : plant::log_spaced({0.1, 3}, 13)) {
    const Complex ratio =
        dense_response(small, {32, "1"}, frequency) / dense_response(whole, {32, "1"}, frequency);
    EXPECT_NEAR(std::abs(ratio - 1.0), 0, 0.02) << frequency;
  }
}

TEST(Equivalent, FollowsTheWholeGridThroughAStepAndAFaultNearThePlant) {
  const plant::Case whole = load("moorty-39");
  const plant::Case small = plant::equivalent_of(whole, plant_32, {.most_states = 40});
  // The far grid is linear, so a large swing is followed less closely than a small one.
  for (const auto& [event, tolerance] : {std::pair{"0.1 vref 32 0.02", 0.02}, {"0.1 fault 10 0.03", 0.1}}) {
    const plant::SimulationOptions options{.until = 5, .events = {plant::Event::parse(event)}};
    const base::Table expected = plant::record(plant::System(whole), options).table;
    const base::Table found = plant::record(plant::System(small), options).table;
    for (const char* column : {"speed:32:1", "active_power:32:1", "voltage:10"})
      EXPECT_LT(error_over_swing(expected, found, column), tolerance) << event << ", " << column;
  }
}

TEST(Equivalent, JudgesNoRootFarBelowTheBandOfItsFit) {
  const plant::Case whole = load("moorty-39");
  const plant::System large(whole);
  const plant::System small(plant::equivalent_of(whole, plant_32, {}));
  EXPECT_EQ(plant::LinearPlant(large).least_damping({{0.003, 0}, {-3, 4}}), -1);
  EXPECT_DOUBLE_EQ(plant::LinearPlant(small).least_damping({{0.003, 0}, {-3, 4}}), 0.6);
  EXPECT_EQ(plant::LinearPlant(small).least_damping({{0.03, 0}, {-3, 4}}), -1);
}

TEST(Equivalent, KeepsTheNeighbourThatAMachineSwingsAgainst) {
  // The local mode of each area sets its two machines against each other.
  const plant::System system(load("two-area", {"generator.1.machine.d=20", "generator.3.machine.d=20"}));
  EXPECT_EQ(plant::units_by_coupling(system, 0).size(), 3U);
  EXPECT_EQ(plant::units_by_coupling(system, 0)[0], 1U);
}

TEST(FixedReactivePower, IsHeldInPlaceOfTheVoltage) {
  const plant::Case data = load("two-area", {"generator.2.fixed_q_mvar=150"});
  EXPECT_NEAR(plant::System(data).flow.generation[1].imag(), 150, 1e-6);
  const plant::Case saved = plant::parse_case(plant::to_toml(data), "saved.toml");
  EXPECT_NEAR(plant::System(saved).flow.generation[1].imag(), 150, 1e-6);
}

TEST(ScheduledPower, TheOtherPlantsShareADepartureFromIt) {
  const plant::System system(load("two-area", {"generator.2.p_mw=600", "generator.2.scheduled_mw=700"}));
  EXPECT_NEAR(system.flow.generation[1].real(), 600, 1e-6);
  EXPECT_NEAR(system.flow.generation[0].real(), 700 + 100.0 * 700 / (700 + 719 + 700), 1e-6);
}

TEST(ImportedGrid, IsWrittenWithItsSettings) {
  const plant::Case data = plant::load_case(
      source_file("examples/three-machines.raw"),
      {{plant::Setting::number("generator.2.p_mw", 123)}, source_file("examples/three-machines.dyr")});
  const plant::Case changed = data.with({plant::Setting::number("generator.2.machine.h", 4.5)});
  const plant::System saved(plant::parse_case(plant::to_toml(changed), "saved.toml"));
  EXPECT_EQ(saved.grid.generators[1].p, 123);
  EXPECT_EQ(saved.equations.units[1].rotor.device.inertia, 4.5);
}

}  // namespace
}  // namespace nnpss::tests
