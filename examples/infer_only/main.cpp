// Builds a lead-lag stabilizer from operations, and prints its answer to a step in the speed.
#include <cstdio>
#include <exception>

#include "infer/runner.hpp"

int main() try {
  using namespace nnpss::infer;
  // 20 (10 s/(1 + 10 s)) ((1 + 0.25 s)/(1 + 0.05 s)), with polynomials in rising powers of s.
  const Program program({.sample_time = 0.01,
                         .limits = {-0.1F, 0.1F},
                         .inputs = {input::speed_deviation},
                         .nodes = {{"washout", {input::speed_deviation}, Filter{{0, 200}, {1, 10}}},
                                   {"lead", {"washout"}, Filter{{1, 0.25}, {1, 0.05}}}}});

  // From here on nothing allocates or throws.
  Runner runner(program);
  runner.reset(std::array{0.0F});
  for (int sample = 0; sample < 5; ++sample)
    std::printf("%.2f s  %.6f pu\n", 0.01 * sample, runner.step(std::array{0.001F}));
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());  // Program names the operation at fault
  return 1;
}
