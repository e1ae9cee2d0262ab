#include <cmath>

#include "plant/analysis/linear_stabilizer.hpp"
#include "tests/support/support.hpp"
#include "tune/tune.hpp"

namespace nnpss::tests {
namespace {

tune::Summary tuned_at(double reactance, std::uint64_t seed, double transformer = 0.8) {
  const evaluate::Problem problem(
      load("grong-linear", {fmt::format("transformer.reactance={}", transformer)}));
  return tune::tune_for_damping_index(problem, {plant::Setting::number("grid.reactance", reactance)},
                                      base::Seed(seed));
}

TEST(Swarm, ReachesTheReferenceOptima) {
  for (const auto& [transformer, reactance, best] : {std::tuple{0.8, 0.005, 1.1333},
                                                     {0.8, 0.03, 1.2328},
                                                     {0.8, 0.05, 1.3446},
                                                     {0.8, 0.1, 1.4787},
                                                     {0.08, 0.05, 1.6140}}) {
    for (const std::uint64_t seed : {1, 2, 3})
      EXPECT_NEAR(tuned_at(reactance, seed, transformer).objective, best, 2e-3) << reactance;
  }
}

TEST(Swarm, BeatsAFineGridAcrossTheRange) {
  for (const double reactance : {0.001, 0.0123, 0.021, 0.074}) {
    const plant::Case data = load("grong-linear", {fmt::format("grid.reactance={}", reactance)});
    const tune::DampingIndex index(data);
    double best = HUGE_VAL;
    // The optimum lies on a ridge of nearly constant gain times lead.
    for (int i = 0; i < 40; ++i) {
      const double gain = std::pow(1.15, i);
      for (int j = 0; j < 300; ++j)
        best = std::min(
            best,
            index.value(on_generator(
                tune::LeadLag{gain, 2, std::min(4.0, (2 + 0.025 * j) / gain), 0.05}.build(data.controller))));
    }
    EXPECT_LT(tuned_at(reactance, 7).objective, best + 2e-3) << reactance;
  }
}

TEST(Swarm, GainRisesAndLeadFallsWithTheReactance) {
  const tune::TunedStabilizer strong = tuned_at(0.03, 1).stabilizers[0];
  const tune::TunedStabilizer weak = tuned_at(0.1, 1).stabilizers[0];
  EXPECT_GT(weak.constant("gain"), strong.constant("gain"));
  EXPECT_LT(weak.constant("lead_s"), strong.constant("lead_s"));
}

TEST(Swarm, FindsAnOptimumOnABound) {
  const auto cost = [](const tune::Point& x, double) {
    return std::pow(x[0] - 0.3, 2) + std::pow(x[1] - 1.2, 2);
  };
  const tune::Optimum optimum = tune::particle_swarm({2, cost}, {});
  EXPECT_NEAR(optimum.point[0], 0.3, 1e-3);
  EXPECT_EQ(optimum.point[1], 1);
}

TEST(Structures, HaveTheirClosedFormResponses) {
  const plant::Controller controller{.sample_time = 0.001};
  const std::array rest{0.0F};
  const Complex s(0, to_angular(1.1));
  const infer::Program lead_lag(tune::LeadLag{20, 2, 0.25, 0.05, 2}.build(controller));
  const Complex expected =
      20.0 * (2.0 * s / (1.0 + 2.0 * s)) * std::pow((1.0 + 0.25 * s) / (1.0 + 0.05 * s), 2);
  EXPECT_LT(std::abs(plant::frequency_response(lead_lag, rest, 0, {1.1})[0] / expected - 1.0), 1e-12);
  EXPECT_LT(std::abs(plant::sine_response(lead_lag, rest, 0, 1.1) / expected - 1.0), 1e-4);
  const infer::Program two_tap(tune::TwoTap{30, 60, 1.1}.build(controller));
  EXPECT_LT(std::abs(plant::frequency_response(two_tap, rest, 0, {1.1})[0] - std::polar(30.0, pi / 3)), 1e-5);
}

}  // namespace
}  // namespace nnpss::tests
