#include <cmath>
#include <set>

#include "evaluate/comparison.hpp"
#include "tests/support/support.hpp"
#include "tune/structures.hpp"

namespace nnpss::tests {
namespace {

evaluate::Trace decaying_sine(double decay, RadiansPerSecond frequency) {
  evaluate::Trace trace;
  for (int i = 0; i <= 20000; ++i) {
    const Seconds t = i * 1e-3;
    trace.time.push_back(t);
    trace.speed.push_back(std::exp(-decay * t) * std::sin(frequency * t));
    trace.swing.push_back(std::abs(trace.speed.back()));
    trace.voltage.push_back(1 + std::exp(-2 * t));
    trace.output.push_back(t < 0.25 ? 0.1 : 0.05);
  }
  return trace;
}

TEST(Metrics, MatchTheClosedFormsOfADecayingSine) {
  constexpr double decay = 1;
  constexpr double frequency = 20;
  const evaluate::Metrics m =
      evaluate::measure(decaying_sine(decay, frequency), {.output_limits = {-0.1, 0.1}});
  const double peak =
      std::exp(-decay * std::atan(frequency / decay) / frequency) * frequency / std::hypot(decay, frequency);
  EXPECT_NEAR(m.peak, peak, 1e-4);
  EXPECT_NEAR(m.second_swing, peak * std::exp(-decay * pi / frequency), 1e-4);
  EXPECT_NEAR(m.damping_ratio.value(), decay / std::hypot(decay, frequency), 1e-4);
  EXPECT_NEAR(m.itae, 2 / pi / (decay * decay), 1e-3);
  EXPECT_NEAR(m.voltage_error, 0.5, 1e-6);
  EXPECT_NEAR(m.saturation, 0.25, 1e-9);
  // The last crest above the band lies within half a period of where the envelope meets it.
  const Seconds envelope = -std::log(0.02 * peak) / decay;
  EXPECT_THAT(m.settling.value(), AllOf(testing::Le(envelope), testing::Ge(envelope - pi / frequency)));
}

TEST(Metrics, ASwingThatEndsOnAZeroHasNotSettled) {
  EXPECT_FALSE(evaluate::measure(decaying_sine(0.01, 2 * pi), {}).settling);
}

TEST(Trial, GivesTheReferenceSettlingTimes) {
  const evaluate::Problem problem(load("grong"));
  const auto trials = evaluate::prepare(problem, problem.named_scenarios());
  const auto two_tap = on_generator(tune::TwoTap{30, 60, 1.1}.build(problem.data.controller));
  const std::array expected{0.65, 1.90, 0.67, 0.65};
  for (std::size_t i = 0; i < 4; ++i) {
    EXPECT_NEAR(trials[i].run(two_tap).metrics.value().settling.value(), expected.at(i), 0.01);
    EXPECT_NEAR(trials[i].run(two_tap, evaluate::RunLength::until_quiet).metrics.value().settling.value(),
                expected.at(i), 0.01);
  }
}

TEST(Trial, LostSynchronismHasNoFigures) {
  const evaluate::Problem problem(load("grong"));
  const auto comparison = evaluate::compare(
      evaluate::prepare(problem, {{"long fault", {}, {plant::Event::parse("0 fault 2 1")}}}), 1, {{"none"}});
  EXPECT_TRUE(comparison.standings[0].outcomes[0].lost_synchronism);
  EXPECT_FALSE(comparison.standings[0].outcomes[0].metrics);
  EXPECT_FALSE(comparison.standings[0].mean_itae);
}

TEST(Scenarios, TrainingAndUnseenOnesDifferAndStayInTheRange) {
  const evaluate::Problem problem(load("grong"));
  std::set<std::string> distinct;
  for (const auto& scenarios :
       {problem.training_scenarios(base::Seed(5)), problem.unseen_scenarios(base::Seed(5))}) {
    for (const plant::Scenario& scenario : scenarios) {
      distinct.insert(scenario.flags());
      EXPECT_TRUE((Interval{0.001, 0.1}.contains(std::stod(scenario.settings.at(0).value))));
      EXPECT_TRUE(
          (Interval{0.001, 0.1}.contains(std::get<plant::Change>(scenario.events.at(0).action).value)));
    }
  }
  EXPECT_EQ(distinct.size(), 32 + 20);
}

}  // namespace
}  // namespace nnpss::tests
