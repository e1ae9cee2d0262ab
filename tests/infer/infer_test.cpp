#include <cmath>

#include "base/random.hpp"
#include "infer/runner.hpp"
#include "tests/support/support.hpp"

namespace nnpss::tests {
namespace {

using infer::Filter;

infer::Stabilizer one_filter(const Filter& filter, double sample_time) {
  return {sample_time, {-1e6F, 1e6F}, {"speed_deviation"}, {{"filter", {"speed_deviation"}, filter}}};
}

std::vector<float> outputs_of(const infer::Stabilizer& stabilizer, float steady,
                              const std::vector<float>& inputs) {
  const infer::Program program(stabilizer);
  infer::Runner runner(program);
  runner.reset({&steady, 1});
  std::vector<float> outputs;
  for (const float& input : inputs) outputs.push_back(runner.step({&input, 1}));
  return outputs;
}

TEST(FastTanh, IsWithinItsStatedError) {
  double worst = 0;
  for (int i = -1200000; i <= 1200000; ++i) {
    const float x = static_cast<float>(i) * 1e-5F;
    worst = std::max(worst, std::abs(infer::fast_tanh(x) - std::tanh(static_cast<double>(x))));
  }
  EXPECT_LT(worst, 4e-7);
}

TEST(Filter, ASecondOrderSectionFollowsTustinsRecursion) {
  // (1 + 0.3 s + 0.02 s^2)/(2 + 0.1 s + 0.01 s^2), with s = (2/h)(z - 1)/(z + 1).
  constexpr double k = 2 / 0.01;
  const auto expand = [](double p0, double p1, double p2) {
    return std::array{p0 + p1 * k + p2 * k * k, 2 * (p0 - p2 * k * k), p0 - p1 * k + p2 * k * k};
  };
  const auto b = expand(1, 0.3, 0.02);
  const auto a = expand(2, 0.1, 0.01);
  base::Random random(base::Seed(1));
  std::vector<float> x(500);
  for (std::size_t i = 2; i < x.size(); ++i) x[i] = static_cast<float>(random.normal());
  const auto outputs = outputs_of(one_filter({{1, 0.3, 0.02}, {2, 0.1, 0.01}}, 0.01), 0, x);
  std::vector<double> y(x.size());
  for (std::size_t i = 2; i < x.size(); ++i) {
    y[i] = (b[0] * x[i] + b[1] * x[i - 1] + b[2] * x[i - 2] - a[1] * y[i - 1] - a[2] * y[i - 2]) / a[0];
    ASSERT_NEAR(outputs[i], y[i], 1e-5) << i;
  }
}

TEST(Filter, ABackwardEulerWashoutDecaysGeometrically) {
  const auto outputs = outputs_of(one_filter({{0, 10}, {1, 10}, infer::Discretisation::backward_euler}, 0.01),
                                  0, std::vector<float>(100, 1));
  EXPECT_NEAR(outputs[99], std::pow(10 / 10.01, 100), 1e-6);
}

TEST(Filter, ASlowWashoutRestsExactlyAndHasNoDeadBand) {
  const auto washout = one_filter({{0, 10}, {1, 10}}, 0.001);
  EXPECT_EQ(outputs_of(washout, 0.93F, std::vector<float>(100, 0.93F)).back(), 0);
  const auto outputs = outputs_of(washout, 1, std::vector<float>(600000, 1.0001F));
  EXPECT_NEAR(outputs[9999] / outputs[0], std::exp(-1), 1e-3);
  EXPECT_EQ(outputs.back(), 0);
}

TEST(Runner, ABadInputGivesZeroAndTheNextSoundOneRestarts) {
  for (const float bad : {NAN, INFINITY, -INFINITY, 3e38F}) {
    EXPECT_THAT(outputs_of(one_filter({{1}, {1, 1}}, 0.01), 1, {1, bad, 2, 2}),
                testing::ElementsAre(1, 0, 2, 2));
  }
}

TEST(Program, NamesTheNodeAtFault) {
  const auto message = [](const infer::Node& node) -> std::string {
    try {
      const infer::Program program({0.01, {-1, 1}, {"x"}, {node}});
    } catch (const std::invalid_argument& error) {
      return error.what();
    }
    return "accepted";
  };
  EXPECT_THAT(message({"a", {"y"}, infer::Norm{}}), HasSubstr("'a' reads 'y'"));
  EXPECT_THAT(message({"a", {"x[1]"}, infer::Norm{}}), HasSubstr("'a' reads 'x[1]'"));
  EXPECT_THAT(message({"a", {"x"}, infer::Dense{{1, 2}, {0}}}), HasSubstr("cannot take 1 inputs"));
  EXPECT_THAT(message({"a", {"x"}, Filter{{1}, {1, -1}}}), HasSubstr("left half plane"));
  EXPECT_THAT(message({"a", {"x"}, Filter{{1}, {10, 1, 1, 1}}}), HasSubstr("left half plane"));
  EXPECT_THAT(message({"a", {"x"}, Filter{{1, 1}, {1}}}), HasSubstr("numerator"));
  EXPECT_EQ(message({"a", {"x"}, Filter{{1}, {1, 3, 3, 1}}}), "accepted");
}

}  // namespace
}  // namespace nnpss::tests
