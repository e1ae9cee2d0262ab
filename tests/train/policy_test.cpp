#include <cmath>
#include <span>

#include "base/json.hpp"
#include "datasets/makers.hpp"
#include "evaluate/verify.hpp"
#include "plant/analysis/linear_stabilizer.hpp"
#include "tests/support/random_policy.hpp"
#include "tests/support/support.hpp"
#include "train/multipliers.hpp"
#include "train/shifter.hpp"

namespace nnpss::tests {
namespace {

const plant::Controller controller{};

/// The outputs for a swing about an operating point.
std::vector<float> answer(const infer::Stabilizer& stabilizer, std::array<float, 4> rest, float swing,
                          int samples = 300) {
  const infer::Program program(stabilizer);
  infer::Runner runner(program);
  const auto used = [&](const std::array<float, 4>& all) {
    return std::span(all).first(stabilizer.inputs.size());
  };
  runner.reset(used(rest));
  std::vector<float> outputs;
  for (int k = 0; k < samples; ++k) {
    std::array<float, 4> now = rest;
    now[0] += swing * std::sin(0.1F * static_cast<float>(k));
    outputs.push_back(runner.step(used(now)));
  }
  return outputs;
}

TEST(Policy, IsExactlyZeroAtEveryEquilibriumWhateverItsWeights) {
  base::Random random{base::Seed()};
  const auto draw = [&](Interval interval) { return static_cast<float>(random.uniform(interval)); };
  for (std::uint64_t seed = 0; seed < 20; ++seed)
    EXPECT_THAT(answer(random_policy(controller, 1, seed),
                       {draw({-0.02, 0.02}), draw({0, 1.3}), draw({-1, 1}), draw({0.9, 1.1})}, 0),
                testing::Each(0.0F));
}

TEST(Policy, IgnoresAStandingFrequencyOffset) {
  const infer::Stabilizer policy = random_policy(controller, 0.1);
  EXPECT_THAT(answer(policy, {0.004F, 0.8F, 0.1F, 1}, 1e-3F),
              testing::Pointwise(testing::FloatNear(1e-5F), answer(policy, {0, 0.8F, 0.1F, 1}, 1e-3F)));
}

TEST(Policy, IsALinearFilterForSignalsFarBelowItsFloor) {
  const infer::Stabilizer policy = random_policy(controller, 0.1);
  const std::array rest{0.0F, 0.8F, 0.1F, 1.0F};
  std::vector<float> scaled = answer(policy, rest, 0x1p-24F);
  for (float& output : scaled) output *= 16;
  const float peak = std::ranges::max(scaled);
  EXPECT_GT(peak, 1e-5F);
  EXPECT_THAT(answer(policy, rest, 0x1p-20F), testing::Pointwise(testing::FloatNear(0.01F * peak), scaled));
}

TEST(Policy, ReturnsSmoothlyToItsConventionalPartBeyondItsRange) {
  const infer::Stabilizer policy = random_policy(controller, 0.1);
  const std::vector<float> conventional = answer(hydro_baseline(controller), {}, 1e-3F);
  const auto correction = [&](float power) {
    const std::vector<float> outputs = answer(policy, {0, power, 0.1F, 1}, 1e-3F);
    float largest = 0;
    for (std::size_t k = 0; k < outputs.size(); ++k)
      largest = std::max(largest, std::abs(outputs[k] - conventional[k]));
    return largest;
  };
  const float inside = correction(1.2F);
  EXPECT_GT(inside, 0.005F);
  for (int i = 120; i < 170; ++i)
    EXPECT_NEAR(correction(static_cast<float>(i) / 100), correction(static_cast<float>(i + 1) / 100),
                0.1F * inside);
  EXPECT_EQ(correction(1.7F), 0);
}

TEST(Multipliers, GrowWhileALimitIsMissedAndShrinkWhileItIsKept) {
  const auto criteria = evaluate::criteria();
  const auto index = static_cast<std::size_t>(
      std::ranges::find(criteria, "frequency_event", &evaluate::Criterion::key) - criteria.begin());
  for (const auto& [change, is_missed] : {std::pair{0.06, true}, {0.03, false}}) {
    train::Multipliers multipliers;
    const double before = multipliers.values[index];
    train::Shortfalls found(criteria.size());
    found[index] = std::log(change);
    multipliers.adapt(found);
    EXPECT_EQ(multipliers.values[index] > before, is_missed);
    EXPECT_EQ(multipliers.excess(found) > 0, is_missed);
    EXPECT_EQ(multipliers.term(index, std::log(change)).slope > 0, is_missed);
  }
}

TEST(TrainPolicy, GoesOnAfterAKillToTheSameFileOnAnyThreads) {
  NNPSS_NEEDS_TRAINING();
  const Scratch scratch;
  const std::string command = "train policy hydro --quick --steps 200 --set study.duration=2 --json -o ";
  const Process whole = nnpss(command + scratch / "whole.json");
  ASSERT_EQ(whole.exit_code, 0) << whole.err;
  EXPECT_THAT(whole.err, AllOf(HasSubstr("Tuning cpss: "), HasSubstr("Training the policy: ")));
  EXPECT_LT(Json::parse(whole.out)["validation_loss"].get<double>(), -0.2);

  shell(
      fmt::format("'{0}' {1}{2} --threads 1 & while [ ! -e {2}.checkpoint ] && kill -0 $!; do sleep 0.02; "
                  "done; kill -9 $!; wait",
                  NNPSS_PROGRAM, command, scratch / "killed.json"));
  ASSERT_FALSE(std::filesystem::exists(scratch / "killed.json"));
  const Process resumed = nnpss(command + scratch / "killed.json");
  EXPECT_GT(Json::parse(resumed.out)["resumed_at_step"].get<int>(), 0);
  EXPECT_TRUE(base::read_bytes(scratch / "killed.json") == base::read_bytes(scratch / "whole.json"));
  EXPECT_FALSE(std::filesystem::exists(scratch / "killed.json.checkpoint"));
}

TEST(TrainPolicy, LearnsAlikeOnThePortableInstructionSet) {
  NNPSS_NEEDS_TRAINING();
  const Scratch scratch;
  const auto loss = [&](const std::string& environment) {
    const Process run = shell(fmt::format("{} '{}' train policy hydro --quick --steps 80 --json -o {}",
                                          environment, NNPSS_PROGRAM, scratch / "policy.json"));
    // After so few steps, chance decides whether any weights meet the duties and so are kept.
    return Json::parse(run.out)["least_validation_loss"].get<double>();
  };
  const double widest = loss("");
  EXPECT_LT(widest, -0.1);
  EXPECT_NEAR(loss("NNPSS_LANES=portable"), widest, 0.1);
}

TEST(Shifter, HoldsItsGainAndPhaseAtEverySampleFromTwoTenthsToThreeHertz) {
  NNPSS_NEEDS_TRAINING();
  for (const std::string name : {"hydro", "grong"}) {
    const evaluate::Problem problem(load(name));
    const tune::Structure structure = train::train_shifter(problem, {}).structure(problem);
    const Seconds step = problem.data.controller.sample_time;
    for (const auto& [phase, amplitude] : {std::pair{0.0, 1e-8}, {45.0, 4e-3}, {130.0, 1e-5}}) {
      const infer::Program program(structure.build({20, phase}));
      for (const Hertz frequency : {0.2, 0.37, 0.8, 1.55, 3.0}) {
        infer::Runner runner(program);
        double worst = 0;
        for (int k = 0; k * step < 45; ++k) {
          const Radians now = to_angular(frequency) * k * step;
          const double output = runner.step(std::array{static_cast<float>(amplitude * std::sin(now))});
          if (k * step > 35)
            worst = std::max(worst, std::abs(output / (20 * amplitude) - std::sin(now + to_radians(phase))));
        }
        EXPECT_LT(worst, 0.02) << name << " at " << frequency << " Hz and " << phase
                               << " degrees";  // 2 % or 1.1 degrees
      }
    }
  }
}

TEST(FilteredSsnn, KeepsItsGainAndPhaseAndWashesOutAnOffset) {
  NNPSS_NEEDS_TRAINING();
  const evaluate::Problem problem(load("hydro", {"study.shifter_frequency_hz=1.5"}));
  const auto trained =
      train::train_ssnn(problem, datasets::make_sine(datasets::SineOptions{}.fit_to(problem.data)), {});
  const infer::Program ssnn(trained.stabilizer(problem, 20, 60).stabilizer);
  const infer::Program ideal(train::ideal_structure(problem, trained.design).build({20, 60, 1.5}));
  for (const infer::Program* program : {&ssnn, &ideal}) {
    EXPECT_LT(
        std::abs(plant::sine_response(*program, std::array{0.0F}, 0, 1.5) - std::polar(20.0, to_radians(60))),
        0.2);
    infer::Runner runner(*program);
    runner.reset(std::array{0.0F});
    for (int k = 0; k < 10000; ++k) runner.step(std::array{0.002F});
    EXPECT_NEAR(runner.step(std::array{0.002F}), 0, 1e-5);
  }
  // Unfiltered, the gain would go on rising, to 20 sin(60) 2 sin(pi f h)/(2 pi 1.5 h) = 297 at 30 Hz.
  EXPECT_LT(std::abs(plant::sine_response(ideal, std::array{0.0F}, 0, 30, 1e-5)), 297 / 3);

  // One stabilizer must get one verdict, though only the ideal has a derivative at rest.
  const evaluate::Verifier verifier(problem, {}, base::Seed(), evaluate::Thoroughness::quick);
  const evaluate::Verification of_network = verifier.verify(on_generator(ssnn.source()));
  const evaluate::Verification of_ideal = verifier.verify(on_generator(ideal.source()));
  EXPECT_EQ(of_network.passed(), of_ideal.passed());
  using enum evaluate::Check;
  for (const evaluate::Check check : {damping, gain_margin, phase_margin, delay_margin})
    EXPECT_NEAR(of_network[check].value.value(), of_ideal[check].value.value(),
                0.02 * std::abs(*of_ideal[check].value));
}

}  // namespace
}  // namespace nnpss::tests
