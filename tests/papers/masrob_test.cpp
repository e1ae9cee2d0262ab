#include <cmath>

#include "base/csv.hpp"
#include "plant/analysis/reduction.hpp"
#include "plant/analysis/response.hpp"
#include "plant/dynamics/columns.hpp"
#include "tests/support/compiled_export.hpp"
#include "tests/support/support.hpp"
#include "train/imitate.hpp"
#include "tune/classical.hpp"
#include "tune/design.hpp"
#include "tune/pid_structures.hpp"

namespace nnpss::tests {
namespace {

using plant::Form;

plant::Case at(double p, double q, const std::string& name = "masrob") {
  return load(name, {fmt::format("operating_point.power={}", p),
                     fmt::format("operating_point.reactive_power={}", q)});
}

infer::Stabilizer from_default_gains(Form form) {
  return tune::pid_structure({.structure = form}, {}).build({-18.1366, 0, 3.7551, 10});
}

/// The peak and the integral of the speed's size after a step of the voltage order, in units of 1e-4.
std::array<double, 2> step_response(const plant::Case& data, const plant::Placements& stabilizers) {
  std::array<double, 2> figures{};
  for (const double w : plant::record(plant::System(data), {.until = 9.99,
                                                           .events = {plant::Event::parse("0 vref 1 1e-2")},
                                                           .stabilizers = stabilizers})
                            .table.column("speed:1:1")) {
    figures = {std::max(figures[0], 1e4 * std::abs(w)), figures[1] + 1e2 * std::abs(w)};
  }
  return figures;
}

/// The same on the linear model, for which the reference values stand.
std::array<double, 2> linear_step_response(const plant::Case& data,
                                           const std::optional<infer::Stabilizer>& stabilizer) {
  const plant::System system(data);
  const plant::LinearPlant linear(system);
  const infer::Program program(stabilizer.value_or(tune::TwoTap{}.build({})));
  infer::Runner runner(program);
  Eigen::VectorXd x = Eigen::VectorXd::Zero(linear.order());
  std::array<double, 2> figures{};
  for (int k = 0; k < 1000; ++k) {
    figures = {std::max(figures[0], 1e4 * std::abs(x[1])), figures[1] + 1e2 * std::abs(x[1])};
    const Eigen::VectorXd drive =
        linear.b.col(0) * (0.01 + runner.step(std::array{static_cast<float>(x[1])}));
    Eigen::VectorXd term = 0.01 * (linear.a * x + drive);
    for (int power = 2; power < 10; ++power) {
      x += term;
      term = (0.01 / power) * (linear.a * term);
    }
  }
  return figures;
}

TEST(Masrob, OpenLoopEigenvalues) {
  const base::Table table = base::read_csv(source_file("tests/data/masrob-modes.csv"));
  ASSERT_EQ(table.rows(), 13);
  for (std::size_t i = 0; i < table.rows(); ++i) {
    const auto row = table.row(i);
    const auto eigenvalues = eigenvalues_of(at(row[0], row[1]));
    for (const std::size_t k : {2, 4}) expect_mode(eigenvalues, {row[k], row[k + 1]}, 1e-4);
    for (const double root : row.subspan(6)) expect_mode(eigenvalues, root, 1e-4);
  }
  for (const auto& [gain, resistance, mode, tolerance] : {std::tuple{100, 0.0, Complex(0.0263, 4.6105), 1e-4},
                                                          {110, 0, {0.0519, 4.6080}, 1e-4},
                                                          {70, 0.02, {-0.0622, 4.6591}, 2e-3},
                                                          {80, 0.02, {-0.0371, 4.6411}, 2e-3},
                                                          {120, 0.02, {0.0612, 4.6187}, 2e-3}}) {
    expect_mode(eigenvalues_of(load("masrob", {"grid.reactance=0.8", fmt::format("exciter.ka={}", gain),
                                               fmt::format("grid.resistance={}", resistance)})),
                mode, tolerance);
  }
}

TEST(Masrob, ConstantsResponseAndReduction) {
  const plant::System system(load("masrob"));
  const plant::LinearPlant linear(system);
  EXPECT_NEAR(system.rest.signals[0].angle, 1.151859, 1e-5);
  EXPECT_THAT(plant::heffron_phillips(linear, 0).value(),
              testing::Pointwise(testing::DoubleNear(1e-5),
                                 std::array{1.130871, 1.324645, 0.36, 1.695546, -0.020507, 0.362296}));
  const Complex gep = plant::excitation_response(linear, 0, {to_hertz(5.9251)})[0];
  EXPECT_NEAR(std::abs(gep), 0.5955, 1e-2);
  EXPECT_NEAR(to_degrees(std::arg(gep)), -147.79, 1e-2);
  const plant::ReducedPlant reduced = plant::davison(linear, {"exciter.field_voltage"}, {-14});
  const std::array<std::array<double, 4>, 3> rows{
      {{0, 314, 0, 0.98745}, {-0.1116, -0.2630, 0.0015, 0.07783}, {-0.1631, -370.26, -14.6459, -257.1182}}};
  for (plant::Index i = 0; i < 3; ++i) {
    for (plant::Index j = 0; j < 3; ++j)
      EXPECT_NEAR(reduced.a(i, j), rows.at(i).at(j), i == 2 && j == 1 ? 5e-3 : 1e-4);
    EXPECT_NEAR(reduced.b(i, 0), rows.at(i)[3], 1e-3);
  }
}

TEST(Masrob, PublishedMatrixEntriesAndSmallTables) {
  const plant::System system(load("masrob"));
  const plant::LinearPlant linear(system);
  const auto state = [&](const char* name) {
    return linear.states_where([&](const plant::StateInfo& s) { return s.name.starts_with(name); }).at(0);
  };
  const plant::Index field = state("exciter.field_voltage");
  const plant::Index transducer = state("exciter.transducer");
  // His feedback state is KF/TF times the field voltage less ours, so its row is 0.04 of the field voltage's.
  EXPECT_THAT(
      (std::array{linear.a(1, 0), linear.a(1, 2), linear.a(2, 0), linear.a(2, 2), linear.a(field, field),
                  0.04 * linear.a(field, field), linear.a(transducer, 0), linear.a(transducer, 2)}),
      testing::Pointwise(testing::DoubleNear(1e-4),
                         std::array{-0.1131, -0.1325, -0.2826, -0.4630, -0.8211, -0.0328, -0.6836, 12.0765}));

  plant::Dynamics dynamics(system);
  EXPECT_NEAR(dynamics.grid.buses.back().voltage, 1.044031, 1e-5);
  dynamics.grid.buses.back().voltage += 1e-6;
  dynamics.rebuild_network();
  plant::StateVector rates(system.rest_state.size());
  dynamics(system.rest_state, rates, 0);
  const auto by_grid_voltage = [&](plant::Index i) { return rates[system.states[i].index] / 1e-6; };
  EXPECT_THAT(
      (std::array{-10 * by_grid_voltage(1), 6 * by_grid_voltage(2), 0.03 * by_grid_voltage(transducer)}),
      testing::Pointwise(testing::DoubleNear(1e-5), std::array{0.378478, 0.723183, 0.668387}));

  for (const auto& [gain, root] :
       {std::pair{100, -4.3774}, {100, -15.1701}, {110, -5.2403}, {110, -14.3708}}) {
    expect_mode(eigenvalues_of(load("masrob", {"grid.reactance=0.8", fmt::format("exciter.ka={}", gain)})),
                root, 1e-4);
  }
  const auto [lead, lag] = tune::lead_stage(to_radians(30), 22);
  EXPECT_THAT((std::array{lag / lead, lead, lag}),
              testing::Pointwise(testing::DoubleNear(5e-4), std::array{0.333, 0.079, 0.0263}));
  // With kd alone, the plain wavelet stabilizer is the high-pass filter of db3.
  const auto taps =
      std::get<infer::Fir>(tune::Pid{0, 0, 1}.as_wavelet({}, false).nodes.back().operation).taps;
  EXPECT_THAT(std::vector(taps.begin(), taps.begin() + 6),
              testing::Pointwise(testing::FloatNear(1e-4F),
                                 std::array{-0.3327F, 0.8069F, -0.4599F, -0.1350F, 0.0854F, 0.0352F}));
}

TEST(Masrob, ClassicalDesigns) {
  const plant::Case data = load("masrob");
  const tune::Design cpss = tune::design(data, data.plan.methods[0], base::Seed());
  EXPECT_NEAR(cpss.stabilizers[0].constant("gain"), 14.86 / 3, 1e-2);
  EXPECT_NEAR(cpss.stabilizers[0].constant("lead_s"), 0.728, 5e-4);
  EXPECT_NEAR(cpss.stabilizers[0].constant("lag_s"), 0.0391, 5e-5);
  EXPECT_NEAR(cpss.least_damping, 0.184, 2e-3);
  for (const Complex s : {Complex(-2.516, 10.204), {-2.629, 3.209}, {-0.723, 1.030}})
    expect_mode(eigenvalues_of(data, on_generator(tune::LeadLag{4.95, 10, 0.728, 0.0391, 2}.build({}))), s,
                1e-2);

  plant::Recipe recipe = data.plan.methods[1];
  const tune::Design pid = tune::design(data, recipe, base::Seed());
  EXPECT_NEAR(pid.stabilizers[0].constant("kp"), -18.1366, 1e-3);
  EXPECT_NEAR(pid.stabilizers[0].constant("kd"), 3.7551, 1e-3);
  EXPECT_NEAR(pid.least_damping, 0.074, 2e-3);
  for (const Complex s : {Complex(-1, 6.5), {-0.7044, 1.3417}})
    expect_mode(eigenvalues_of(data, tune::placements_of(pid.stabilizers)), s, 1e-3);
  recipe.target = {-1, 5.9};
  EXPECT_THAT(error_of([&] { tune::design(data, recipe, base::Seed()); }),
              AllOf(HasSubstr("refused"), HasSubstr("operating point 13")));
  recipe.target = {-1, 6.5};
  recipe.reduced_states = "exciter.field_voltage";
  recipe.reduced_modes = {-14};
  const tune::Design on_reduced = tune::design(data, recipe, base::Seed());
  EXPECT_NEAR(on_reduced.stabilizers[0].constant("kp"), -8.3279, 1e-3);
  expect_mode(eigenvalues_of(data, tune::placements_of(on_reduced.stabilizers)), {-0.7042, 6.6268}, 1e-3);
}

TEST(Masrob, TheFourStateAndFourMachineCases) {
  const plant::Case small = load("masrob-four-state");
  expect_mode(eigenvalues_of(small), {0.0441, 5.9456}, 1e-3);
  expect_mode(eigenvalues_of(small, on_generator(tune::LeadLag{10, 10, 0.079, 0.0263, 2}.build({}))),
              {-1.9857, 6.3931}, 1e-3);
  const plant::Case large = load("masrob-four-machine");
  for (const Complex s : {Complex(-0.7562, 7.3611), {-0.7387, 7.2660}, {-0.0032, 4.6398}})
    expect_mode(eigenvalues_of(large), s, 1e-3);
  const plant::PowerFlow flow = plant::solve_power_flow(large.grid);
  const std::array voltages{1.03, 1.01, 1.03, 1.01, 1.0108, 0.9875, 1.0095, 0.9850, 0.9761, 0.9716};
  const std::array angles{8.2154,  -1.5040, 0.0,      -10.2051, 3.6615,
                          -6.2433, -4.6977, -14.9443, -14.4194, -23.2922};
  const std::array reactive{1.3386, 1.5920, 1.4466, 1.8083};
  for (std::size_t i = 0; i < voltages.size(); ++i) {
    EXPECT_NEAR(std::abs(flow.voltages[i]), voltages.at(i), 1e-4);
    EXPECT_NEAR(to_degrees(std::arg(flow.voltages[i])), angles.at(i), 1e-4);
  }
  for (std::size_t i = 0; i < reactive.size(); ++i)
    EXPECT_NEAR(flow.generation[i].imag() / 100, reactive.at(i), 1e-4);
  EXPECT_NEAR(flow.generation[2].real() / 100, 7.2172, 1e-4);
}

TEST(Masrob, FuzzySurfaces) {
  const std::array<std::array<double, 2>, 6> places{
      {{0.5, 0}, {0, 0.5}, {0.2, 0.1}, {0.5, -0.25}, {-0.8, 0.4}, {1, 1}}};
  for (const auto& [form, values] :
       {std::pair{Form::fuzzy9, std::array{1.5, 0.5, 0.9167, 1.1667, -1.7143, 4.0}},
        {Form::fuzzy49, {0.5, 0.3333, 0.25, 0.2778, -0.4762, 1}},
        {Form::fuzzy49_masrob, {0.5, 0.5, 0.25, 0.2778, -0.3810, 1}},
        {Form::fuzzy10, {0, 0.6667, 0.2, 0.3333, -0.3333, 0}}}) {
    for (std::size_t i = 0; i < places.size(); ++i) {
      std::array<double, 1> output{};
      tune::fuzzy_rules(form).step<double>(places.at(i), {}, output);
      EXPECT_NEAR(output[0], values.at(i), 1e-4) << plant::form_names[form] << " at " << i;
    }
  }
}

TEST(Masrob, StepResponses) {
  using Row = std::pair<std::optional<infer::Stabilizer>, std::array<double, 4>>;
  for (const auto& [stabilizer, expected] :
       {Row{std::nullopt, {1.968, 3.798, 2.117, 10.34}},
        Row{tune::LeadLag{4.95, 10, 0.728, 0.0391, 2}.build({}), {1.282, 1.587, 1.378, 1.390}},
        Row{from_default_gains(Form::pid), {1.915, 2.079, 2.065, 2.041}},
        Row{from_default_gains(Form::network), {1.915, 2.079, 2.065, 2.041}},
        Row{from_default_gains(Form::fuzzy9), {2.040, 3.047, 2.205, 3.729}},
        Row{from_default_gains(Form::fuzzy49), {1.916, 2.300, 2.066, 2.252}},
        Row{from_default_gains(Form::fuzzy10), {1.968, 2.036, 2.117, 2.227}},
        Row{from_default_gains(Form::wavelet), {2.038, 1.999, 2.200, 2.095}}}) {
    const auto nominal = linear_step_response(at(0.75, 0), stabilizer);
    const auto heavy = linear_step_response(at(1.25, 0.6), stabilizer);
    EXPECT_THAT((std::array{nominal[0] / expected[0], nominal[1] / expected[1], heavy[0] / expected[2],
                            heavy[1] / expected[3]}),
                testing::Each(testing::DoubleNear(1, 0.005)))
        << expected[1];
    const auto whole =
        step_response(at(0.75, 0), stabilizer ? on_generator(*stabilizer) : plant::Placements{});
    EXPECT_NEAR(whole[0] / expected[0], 1, 0.01) << "a step of 1 % is nearly linear";
  }
}

TEST(Masrob, ANetworkLearnsTheRulesByMomentum) {
  NNPSS_NEEDS_TRAINING();
  const evaluate::Problem problem(load("masrob"));
  const train::Imitation imitation = train::imitate(problem, from_default_gains(Form::fuzzy49),
                                                    {.trainer = train::Trainer::momentum, .starts = 1});
  EXPECT_LT(std::sqrt(imitation.fit.training_error[imitation.fit.best_epoch]), 0.07);
  EXPECT_LT(linear_step_response(problem.data, imitation.result.stabilizer)[1], 2.3);
  EXPECT_THAT(run_infer(imitation.result.stabilizer, std::vector<Sample>(3)), testing::Each(0));
}

TEST(Masrob, ANetworkLearnsALeadLagByWatchingIt) {
  NNPSS_NEEDS_TRAINING();
  const evaluate::Problem problem(load("masrob", {"study.disturbances=['voltage-order']"}));
  const infer::Stabilizer teacher = tune::LeadLag{4.95, 10, 0.728, 0.0391, 2}.build({});
  const train::Imitation imitation = train::imitate(problem, teacher, {.epochs = 60, .starts = 1});
  EXPECT_NEAR(linear_step_response(problem.data, imitation.result.stabilizer)[1], 1.587, 0.05);
}

TEST(Masrob, EveryStructureExportsAsItRuns) {
  const std::vector<Sample> samples = recorded_run(tune::LeadLag{20, 2, 0.25, 0.05}.build({}));
  for (const Form form : {Form::pid, Form::network, Form::fuzzy9, Form::fuzzy10, Form::wavelet}) {
    const infer::Stabilizer stabilizer = from_default_gains(form);
    EXPECT_THAT(run_export(stabilizer, samples, form == Form::fuzzy9),
                testing::Pointwise(testing::FloatNear(1e-6F), run_infer(stabilizer, samples)))
        << plant::form_names[form];
  }
}

}  // namespace
}  // namespace nnpss::tests
