#include <cmath>
#include <numbers>
#include <numeric>
#include <set>

#include "evaluate/comparison.hpp"
#include "evaluate/duty_batch.hpp"
#include "evaluate/verify.hpp"
#include "tests/support/random_policy.hpp"
#include "tests/support/support.hpp"

namespace nnpss::tests {
namespace {

using evaluate::Duty;

evaluate::Problem serving(const std::string& name, const std::vector<std::string>& settings = {}) {
  evaluate::Problem problem(load(name, settings));
  problem.cover_network();
  problem.assume_service();
  return problem;
}

/// The specification's test values are for its baseline at the case's own point, with no noise.
class SpecifiedBaseline : public testing::Test {
 protected:
  evaluate::Track track_of(const std::string& event, Seconds duration,
                           const plant::Settings& settings = {}) const {
    plant::Scenario scenario{.settings = settings};
    if (!event.empty()) scenario.events = {plant::Event::parse(event)};
    const evaluate::Trace trace =
        evaluate::Trial(problem, scenario, problem.generator, duration).run(baseline).trace;
    return {trace.swing, {trace.voltage}, {}, std::nullopt, {trace.power}};
  }

  double itae_after(const std::string& event) const {
    return std::exp(evaluate::log_itae(track_of(event, 5), 0.01).value);
  }
  PerUnit voltage_change_in(const std::string& event) const {
    return std::exp(evaluate::log_voltage_change(track_of(event, 20), 0).value);
  }

  const evaluate::Problem problem{load("hydro", {"controller.noise={}"})};
  const plant::Placements baseline = on_generator(hydro_baseline(problem.data.controller));
};

TEST_F(SpecifiedBaseline, HasItsItaeAfterAVoltageOrderAndAPhaseJump) {
  EXPECT_NEAR(itae_after("0 vref 1 0.02") / 4.84e-5, 1, 0.02);
  EXPECT_NEAR(itae_after("0 ramp grid.angle_deg 5 0.01") / 1.06e-4, 1, 0.02);
}

TEST_F(SpecifiedBaseline, HasItsDampingPowers) {
  for (const auto& [frequency, power] : {std::pair{0.2, 0.948}, {0.4, 4.21}, {0.6, 9.44}, {0.8, 16.4}}) {
    const plant::Settings settings{
        plant::inputs_setting({fmt::format("sine grid.frequency_hz 0.015 {}", frequency)}),
        plant::Setting::number(plant::lead_in_key, 10)};
    evaluate::Track track = track_of("", 10, settings);
    // The specification's values are those of a grid whose speed is held through each sample. That delays the
    // power by half a sample, and so counts H w^2 dt of the inertia's power as damping: 0.04 at 0.2 Hz.
    std::vector<double>& power_of_run = track.power[0];
    std::adjacent_difference(power_of_run.begin(), power_of_run.end(), power_of_run.begin(),
                             [](double now, double before) { return (now + before) / 2; });
    power_of_run.front() = power_of_run.back();
    EXPECT_NEAR(evaluate::damping_power(track, 0.01, 0, frequency, 3e-4).value / power, 1, 0.02) << frequency;
  }
}

TEST_F(SpecifiedBaseline, HasItsChangesOfVoltage) {
  EXPECT_NEAR(voltage_change_in("0 ramp grid.frequency_hz -0.5 5") / 0.0484, 1, 0.02);
  EXPECT_NEAR(voltage_change_in("0 ramp generator.1.power -0.3 3") / 0.00468, 1, 0.02);
}

TEST_F(SpecifiedBaseline, HasItsMeanItaeOverTheSwings) {
  const evaluate::Problem drawn = serving("hydro");
  const auto comparison = evaluate::compare(evaluate::prepare(drawn, drawn.unseen_scenarios(base::Seed())), 0,
                                            {{"cpss", "", baseline}});
  EXPECT_NEAR(comparison.standings[0].mean_itae.value_or(0) / 1.35e-4, 1, 0.08);
}

TEST(Service, AssumesRealSensorsUnlessTheCaseSaysOtherwise) {
  const plant::Controller assumed = serving("two-area").data.controller;
  EXPECT_EQ(assumed.noise.speed_deviation, 1e-5);
  EXPECT_EQ(assumed.delay_samples, 1);
  EXPECT_EQ(assumed.sensor_lag, 0.01);

  const evaluate::Problem stated = serving(
      "two-area", {"controller.delay_samples=0", "controller.noise={}", "spread.extra_delay_samples=0"});
  EXPECT_TRUE(stated.data.controller.noise.is_off());
  for (const plant::Scenario& scenario : stated.draw(12, base::Seed(), "test"))
    EXPECT_EQ(stated.data.with(scenario.settings).controller.delay_samples, 0);
  // A simulation of the case is as it was saved.
  EXPECT_TRUE(load("two-area").controller.noise.is_off());
}

TEST(Service, DrawsTheSpecifiedHardwareAndPairs) {
  const evaluate::Problem problem = serving("hydro");
  double pairs = 0;
  std::set<int> delays;
  for (const plant::Scenario& scenario : problem.draw(400, base::Seed(), "test")) {
    const plant::Controller controller = problem.data.with(scenario.settings).controller;
    delays.insert(controller.delay_samples);
    EXPECT_THAT(controller.sensor_lag, AllOf(testing::Ge(0.002), testing::Le(0.02)));
    EXPECT_THAT(controller.noise.speed_deviation, AllOf(testing::Ge(0.3e-5), testing::Le(1.5e-5)));
    if (scenario.judged_from > 0) ++pairs;
  }
  EXPECT_EQ(delays, (std::set{1, 2}));
  EXPECT_NEAR(pairs / 400, 0.25, 0.06);
}

void expect_gradient_as_differences(const evaluate::Problem& problem, const evaluate::Criterion& criterion) {
  const auto runs = evaluate::DutyBatch::draw(problem, criterion.duty, 4, base::Seed(), "test");
  const auto with_gain = [&](double factor) {
    return on_generator(hydro_baseline(problem.data.controller, factor));
  };
  const auto reference = runs.measure(with_gain(0.8));
  const auto shortfall = [&](double factor) {
    return evaluate::summarise(criterion, runs.runs(), runs.measure(with_gain(factor)), reference).value();
  };

  const std::vector<double> gradient = runs.gradient(with_gain(1), criterion, shortfall(1));
  const std::vector<double> above = plant::lanes::TracedStabilizers(with_gain(1.005)).coefficients;
  const std::vector<double> below = plant::lanes::TracedStabilizers(with_gain(0.995)).coefficients;
  double predicted = 0;
  for (std::size_t k = 0; k < gradient.size(); ++k) predicted += gradient[k] * (above[k] - below[k]);
  const double difference = shortfall(1.005).value - shortfall(0.995).value;
  EXPECT_NEAR(predicted, difference, 0.05 * std::abs(difference) + 2e-5) << criterion.key;
}

/// Ten seconds of a mode of 2.5 Hz in one site's power.
evaluate::Track ringing(double damping_ratio, PerUnit amplitude) {
  const RadiansPerSecond turn = to_angular(2.5);
  std::vector<double> power;
  for (int sample = 0; sample < 1000; ++sample) {
    const Seconds time = 0.01 * sample;
    power.push_back(0.8 + amplitude * std::exp(-damping_ratio * turn * time) * std::sin(turn * time));
  }
  return {.power = {power}};
}

TEST(SlowDecay, IsWhatAModeLacksOfTheDampingOverFiveTurns) {
  const auto decay_of = [](const evaluate::Track& track) {
    return evaluate::log_slow_decay(track, 0.01, 0, 0.05);
  };
  EXPECT_NEAR(decay_of(ringing(0.03, 0.1)).value, 5 * 2 * std::numbers::pi * 0.02, 1e-3);
  EXPECT_NEAR(decay_of(ringing(0.07, 0.1)).value, 5 * 2 * std::numbers::pi * -0.02, 1e-3);
  EXPECT_NEAR(decay_of(ringing(0.03, 1e-10)).value, 0, 1e-3);

  const evaluate::Track track = ringing(0.03, 0.1);
  evaluate::Track slopes{.power = {std::vector<double>(track.power[0].size())}};
  decay_of(track).add_gradient(1, slopes);
  for (const std::size_t sample : {205U, 405U}) {
    evaluate::Track nudged = track;
    nudged.power[0][sample] += 1e-9;
    EXPECT_NEAR((decay_of(nudged).value - decay_of(track).value) / 1e-9 / slopes.power[0][sample], 1, 1e-3);
  }
}

TEST(Duties, HaveGradientsThatEqualDifferences) {
  const evaluate::Problem problem = serving("hydro", {"controller.lead_in=0", "spread.pairs=0"});
  for (const evaluate::Criterion& criterion : evaluate::criteria()) {
    if (applies(criterion.duty, problem) && criterion.duty != Duty::unseen_kinds)
      expect_gradient_as_differences(problem, criterion);
  }
}

TEST(Inputs, HaveAnAdjointThatEqualsDifferences) {
  const evaluate::Problem problem(load("hydro", {"controller.noise={}"}));
  const std::array sizes{0.02, 0.02001, 0.01999};
  const plant::lanes::Batch batch = evaluate::make_batch(problem, sizes.size(), [&](std::size_t i) {
    return plant::Scenario{
        .events = {plant::Event::parse("0 power 1 0.05"),
                   plant::Event::parse(fmt::format("1 step generator.1.vref {}", sizes.at(i)))}};
  });
  plant::lanes::Pass pass = evaluate::first_runs(sizes.size(), {});
  pass.in_double = pass.by_inputs = true;
  const auto found = batch.gradients(on_generator(hydro_baseline(problem.data.controller)), pass,
                                     [](std::size_t, const evaluate::Track& track, evaluate::Track* slopes) {
                                       const evaluate::Score itae = evaluate::log_itae(track, 0.01);
                                       itae.add_gradient(1, *slopes);
                                       return plant::lanes::Scores{itae.value};
                                     });
  // The step moves the order in every sample from the hundredth on.
  const double slope = std::accumulate(found.by_inputs[0].begin() + 100, found.by_inputs[0].end(), 0.0);
  EXPECT_NEAR(slope * 2e-5 / (found.scores[1][0] - found.scores[2][0]), 1, 1e-3);
}

}  // namespace
}  // namespace nnpss::tests
