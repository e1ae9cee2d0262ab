#include <rapidcheck.h>

#include <algorithm>
#include <bit>
#include <cfenv>
#include <cmath>
#include <cstdlib>
#include <span>

#include "infer/runner.hpp"
#include "plant/dynamics/columns.hpp"
#include "tests/support/random_policy.hpp"
#include "tests/support/support.hpp"
#include "train/shifter.hpp"

namespace {
thread_local std::size_t allocations = 0;
}

void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  ++allocations;
  return std::malloc(size == 0 ? 1 : size);
}
void* operator new(std::size_t size) {
  void* const memory = operator new(size, std::nothrow);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }

namespace nnpss::tests {
namespace {

using namespace infer;

/// Any operation, wired anyhow, with constants from tiny to absurd.
Stabilizer random_model(base::Random& random) {
  const auto number = [&] {
    return static_cast<float>(random.sign() * random.log_uniform(random.uniform() < 0.9
                                                                     ? Interval{0.01, 10}
                                                                     : Interval{1e-20, 1e20}));
  };
  const auto numbers = [&](std::size_t count) {
    std::vector<float> values(count);
    std::ranges::generate(values, number);
    return values;
  };
  Stabilizer model{0.01, {-std::abs(number()), std::abs(number())}, {"a", "b", "c"}};
  std::vector<std::string> signals = model.inputs;
  for (std::size_t left = 1 + random.below(12); left-- > 0;) {
    const std::size_t outputs = 1 + random.below(20);
    const std::size_t inputs = 1 + random.below(12);
    const double lag = random.log_uniform({1e-3, 100});
    const std::vector<std::pair<Operation, std::size_t>> choices{
        {Filter{{number(), number()}, {1, lag}}, 1},
        {Filter{{number()}, {1, lag, lag * lag}}, 1},
        {Difference{}, inputs},
        {Dense{numbers(inputs * outputs), numbers(outputs), static_cast<Activation>(random.below(2))},
         inputs},
        {Product{}, 2},
        {Quotient{}, 2},
        {Norm{}, inputs},
        {Exponential{}, 1},
        {Logarithm{}, 1},
        {Dot{}, 2 * inputs},
        {Clamp{-1, std::abs(number())}, 1},
        {Fir{numbers(outputs)}, 1},
        {Fuzzy{1, {{0, 1, number()}, {-1, 0, number()}}}, 2}};
    const auto& [operation, count] = random.one_of(choices);
    Node node{fmt::format("n{}", left), {signals.back()}, operation};
    while (node.inputs.size() < count) node.inputs.push_back(random.one_of(signals));
    signals.push_back(node.name + "[0]");
    model.nodes.push_back(std::move(node));
  }
  model.nodes.push_back({"output", {signals.back()}, Dense{{1}, {0}}});
  return model;
}

TEST(Properties, AnyModelOnAnyInputStaysWithinItsLimitsAndNeverAllocates) {
  setenv("RC_PARAMS", "seed=1 max_success=1000", 0);
  EXPECT_TRUE(rc::check([](std::uint64_t seed, const std::vector<std::array<std::uint32_t, 3>>& patterns) {
    base::Random random{base::Seed(seed)};
    const Program program(random_model(random));
    const Clamp limits = program.source().limits;
    Runner runner(program);
    for (const auto& pattern : patterns) {
      std::array<float, 3> now{};
      for (std::size_t i = 0; i < now.size(); ++i) {
        const double kind = random.uniform();
        now.at(i) = kind < 0.02  ? random.one_of(std::array{NAN, INFINITY, -INFINITY, 0.0F, 1e6F, 1e-45F})
                    : kind < 0.1 ? std::bit_cast<float>(pattern.at(i) * 2654435761U)
                                 : static_cast<float>(random.normal());
      }
      const std::size_t before = allocations;
      const float output = runner.step(now);
      const std::size_t made = allocations - before;
      RC_ASSERT(made == 0U);
      RC_ASSERT(limits.min <= output && output <= limits.max);
      if (!std::isfinite(now[0] + now[1] + now[2])) RC_ASSERT(output == 0.0F);
    }
  }));
}

/// A processor slows down on a denormal number, and the arithmetic that makes one raises the underflow flag.
TEST(Properties, AnHourOfRestAfterASwingLeavesNoDriftAndNoDenormals) {
  const evaluate::Problem problem(load("hydro"));
  const plant::Controller& controller = problem.data.controller;
  std::vector<Stabilizer> models{
      hydro_baseline(controller), random_policy(controller, 0.1),
      tune::pss2b_structure(problem.data.tuning, controller, 2.51).build({20, 10, 0.05, 0.01})};
  if (NNPSS_HAS_TORCH) models.push_back(train::train_shifter(problem, {}).structure(problem).build({20, 45}));
  for (const Stabilizer& model : models) {
    const Program program(model);
    Runner runner(program);
    const auto step = [&](float swing) {
      return runner.step(
          std::span<const float>(std::array{0.001F + swing, 0.8F + 50 * swing, 0.1F, 1 + swing})
              .first(model.inputs.size()));
    };
    for (int k = 0; k < 100; ++k) step(0.002F * std::sin(0.1F * static_cast<float>(k)));
    std::feclearexcept(FE_UNDERFLOW);
    float output = 1;
    for (int k = 0; k < 360000; ++k) output = step(0);
    EXPECT_EQ(std::fetestexcept(FE_UNDERFLOW), 0) << model.nodes.size() << " nodes";
    EXPECT_EQ(output, 0) << model.nodes.size() << " nodes";
  }
}

TEST(Simulator, AllocatesNothingInAStep) {
  for (const char* name : {"hydro", "two-area", "moorty-39"}) {
    const plant::Case data = load(name);
    const plant::System system(data);
    const plant::GeneratorName site = system.name_of(0);
    const plant::SimulationOptions options{
        .until = 2,
        .events = {{0.1, plant::PowerOrderStep{site, -0.05}}},
        .stabilizers = on_generator(random_policy(data.controller, 0.005), site.bus)};
    plant::Columns columns(system, options.stabilizers);
    std::vector<std::size_t> counts;
    counts.reserve(1000);
    plant::simulate(system, options, [&](const plant::Snapshot& now) {
      columns.row(now);
      if (now.time > 0.2) counts.push_back(allocations);
      return true;
    });
    EXPECT_EQ(counts.back(), counts.front()) << name;
  }
}

}  // namespace
}  // namespace nnpss::tests
