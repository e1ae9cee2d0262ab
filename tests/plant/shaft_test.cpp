#include "evaluate/shaft_gain.hpp"
#include "plant/analysis/modal.hpp"
#include "plant/analysis/torsion.hpp"
#include "plant/dynamics/columns.hpp"
#include "tests/support/random_policy.hpp"
#include "tests/support/support.hpp"
#include "tune/design.hpp"
#include "tune/notches.hpp"

namespace nnpss::tests {
namespace {

plant::Case steam_unit(const std::vector<std::string>& settings = {}) {
  return load(source_file("examples/steam-unit.toml"), settings);
}

std::vector<Hertz> torsional_frequencies(const plant::Case& data) {
  const plant::System system(data);
  std::vector<Hertz> frequencies;
  for (const plant::Mode& mode :
       plant::analyse_modes(system, plant::close_loop(plant::LinearPlant(system), plant::Placements{}))) {
    if (mode.kind == plant::ModeClass::torsional) frequencies.push_back(to_hertz(mode.eigenvalue.imag()));
  }
  std::ranges::sort(frequencies);
  return frequencies;
}

// NOLINTNEXTLINE(readability-identifier-naming): it is named as GoogleMock's own matchers are.
MATCHER_P(IsWithinShare, share, "") { return std::abs(std::get<0>(arg) / std::get<1>(arg) - 1) < share; }

TEST(Shaft, TheFirstBenchmarkHasItsPublishedModes) {
  // The published modes are those of the free shaft, so the grid is all but cut off.
  const plant::Case data = steam_unit({"shaft.h=[0.092897,0.155589,0.858670,0.884215,0.868495,0.0342165]",
                                       "shaft.k=[19.303,34.929,52.038,70.858,2.822]", "shaft.generator=5",
                                       "grid.reactance=100", "operating_point.power=0"});
  EXPECT_THAT(torsional_frequencies(data),
              testing::Pointwise(IsWithinShare(1e-3), {15.71, 20.21, 25.55, 32.28, 47.46}));
}

TEST(Shaft, OnTheGridLambtonsModesAreWhereItsNotchesWerePut) {
  EXPECT_THAT(torsional_frequencies(steam_unit()),
              testing::Pointwise(IsWithinShare(4e-3), {16.30, 24.10, 30.31, 44.00}));
}

TEST(Shaft, ItsMassesSwingAsOneRotor) {
  const auto swing = [](const plant::Case& data) {
    return plant::least_damped_swing(eigenvalues_of(data)).value();
  };
  const Complex rigid = swing(steam_unit({"shaft=none", "machine.h=3.558"}));
  EXPECT_NEAR(swing(steam_unit()).imag() / rigid.imag(), 1, 0.01);
  EXPECT_NEAR(std::abs(swing(tune::with_rigid_shafts(steam_unit())) - rigid), 0, 1e-9);
}

TEST(Shaft, TwoMassesRingAndDecayAsTheClosedFormSays) {
  const plant::System system(steam_unit({"shaft.h=[2,1]", "shaft.k=[40]", "shaft.decay=[0.5]",
                                         "shaft.sensor=1", "grid.reactance=1e4", "operating_point.power=0"}));
  const base::Table run =
      plant::record(system,
                    {.until = 2, .output_step = 0.001, .events = {plant::Event::parse("0 power 1 0.01")}})
          .table;
  // A torque T on the first mass gives it the speed T/(2H) t, and a ripple.
  const double frequency = std::sqrt(to_angular(60) * 40 * (1 / 4.0 + 1 / 2.0) - 0.25);
  const std::vector<double> measured = run.column("measured_speed:1:1");
  for (const std::size_t row : {333U, 1000U, 1990U}) {
    const Seconds time = 0.001 * static_cast<double>(row);
    const double ripple =
        0.01 * (1 / 4.0 - 1 / 6.0) / frequency * std::exp(-0.5 * time) * std::sin(frequency * time);
    EXPECT_NEAR(measured[row] - run.column("speed:1:1")[row], ripple, 5e-8) << time;
  }
}

TEST(Shaft, ASpeedInputDrivesAModeUnlessItHasNotches) {
  const plant::System system(steam_unit({"controller.delay_samples=1", "controller.sensor_lag=0.01"}));
  const plant::LinearPlant linear(system);
  const auto kept_decay = [&](const infer::Stabilizer& stabilizer) {
    const plant::ClosedLoop loop = plant::close_loop(linear, on_generator(stabilizer));
    return plant::kept_shaft_decay(linear, loop.eigenvalues(), loop.sample_time).value();
  };
  const infer::Stabilizer bare = hydro_baseline(system.controller);
  EXPECT_LT(kept_decay(bare), 0);
  EXPECT_GT(kept_decay(tune::with_notches(bare, tune::notch_frequencies(system, {1, "1"}))), 0.9);
}

TEST(Shaft, WrongDataAreNamed) {
  EXPECT_THAT(error_of([] { steam_unit({"shaft.k=[1,2]"}); }),
              AllOf(HasSubstr("shaft.k"), HasSubstr("4 stiffnesses")));
  EXPECT_THAT(error_of([] { steam_unit({"shaft.sensor=6"}); }), HasSubstr("from 1 to 5"));
  EXPECT_THAT(error_of([] { steam_unit({"shaft.h=[1,0,1,1,1]"}); }), HasSubstr("above 0"));
}

TEST(UnknownShaft, AQuietSpeedPassesASwingWholeAndHardlyAnyVibration) {
  constexpr Seconds inertia = 4;
  const infer::Stabilizer bare{
      0.001, {-1, 1}, {"speed_deviation"}, {{"same", {"speed_deviation"}, infer::Dense{{1}, {0}}}}};
  const infer::Program quiet(tune::with_quiet_speed(bare, {inertia, 0.08}));
  const auto response = [&](std::size_t input) {
    return plant::frequency_response(quiet, std::array{0.0F, 0.0F}, input, {1.3})[0];
  };
  // By the swing equation, the power is -2 H s times the speed.
  EXPECT_LT(std::abs(response(0) - Complex(0, 2 * inertia * to_angular(1.3)) * response(1) - 1.0), 1e-6);
  const Complex turn(0, to_angular(8) * 0.08);
  EXPECT_NEAR(evaluate::gain_at_shaft_frequencies(quiet),
              std::abs((1.0 + 5.0 * turn) / std::pow(1.0 + turn, 5)), 1e-6);
}

TEST(UnknownShaft, TuningKeepsTheBoundOnARoundRotorAlone) {
  const auto tuned_gain = [](const std::vector<std::string>& settings) {
    const plant::Case data =
        load("two-area", settings)
            .with({{"tuning.sites", "1+2+3+4"}, {"tuning.population", "16"}, {"tuning.iterations", "15"}});
    return evaluate::gain_at_shaft_frequencies(
        *tune::design(data, data.tuning, base::Seed()).stabilizers[0].placement().program);
  };
  EXPECT_LE(tuned_gain({"tuning.structure=pss2b"}), 30);
  EXPECT_LE(tuned_gain({"commission.gain_above_8_hz=20"}), 20);
  EXPECT_GT(tuned_gain({"commission.gain_above_8_hz=1000"}), 30);
  EXPECT_FALSE(evaluate::shaft_gain_bound(load("hydro"), {1, "1"}));
}

}  // namespace
}  // namespace nnpss::tests
