// One step of the same network: as a plain loop, in infer, as exported C, and in LibTorch.
#include <ATen/Parallel.h>
#include <ATen/ops/linear.h>
#include <ATen/ops/tensor.h>
#include <benchmark/benchmark.h>
#include <c10/core/InferenceMode.h>

#include <cmath>
#include <cstring>

#include "bench/networks.hpp"
#include "infer/runner.hpp"
#include "large.h"
#include "medium.h"
#include "small.h"

namespace nnpss::bench {
namespace {

/// What one would write by hand: sizes known to the compiler, a row of weights for each unit, and std::tanh.
template <std::size_t inputs, std::size_t outputs, std::size_t... further>
struct PlainLayers {
  std::array<std::array<float, inputs>, outputs> weights;
  std::array<float, outputs> bias;
  PlainLayers<outputs, further..., 0> next;

  explicit PlainLayers(const infer::Node* node) : next(node + 1) {
    const auto& dense = std::get<infer::Dense>(node->operation);
    for (std::size_t o = 0; o < outputs; ++o) {
      bias[o] = dense.bias[o];
      for (std::size_t i = 0; i < inputs; ++i) weights[o][i] = dense.weight(o, i);
    }
  }

  float operator()(const float* x) const {
    std::array<float, outputs> y = bias;
    for (std::size_t o = 0; o < outputs; ++o) {
      for (std::size_t i = 0; i < inputs; ++i) y[o] += weights[o][i] * x[i];
      if (outputs > 1) y[o] = std::tanh(y[o]);
    }
    return next(y.data());
  }
};

template <std::size_t... zeros>
struct PlainLayers<1, 0, zeros...> {
  explicit PlainLayers(const infer::Node* /*node*/) {}
  float operator()(const float* x) const { return x[0]; }
};

template <class State, class Input, float (*exported_step)(State*, const Input*), std::size_t... sizes>
struct Network {
  static constexpr std::size_t input_count = std::array{sizes...}[0];
  static constexpr std::size_t rows = 256;

  /// Fails the benchmark unless the step gives what the plain loop does.
  template <class Step>
  static void time(benchmark::State& state, const Step& step) {
    base::Random random{base::Seed()};
    std::vector<float> inputs(rows * input_count);
    for (float& value : inputs) value = static_cast<float>(random.uniform({-1, 1}));
    if (std::abs(step(inputs.data()) -
                 PlainLayers<sizes...>(bare_network({sizes...}).nodes.data())(inputs.data())) > 1e-4F)
      state.SkipWithError("another result");
    for (std::size_t row = 0; state.KeepRunning(); ++row)
      benchmark::DoNotOptimize(step(&inputs[row % rows * input_count]));
  }

  static void plain_loop(benchmark::State& state) {
    time(state, PlainLayers<sizes...>(bare_network({sizes...}).nodes.data()));
  }

  static void in_infer(benchmark::State& state) {
    const infer::Program program(bare_network({sizes...}));
    infer::Runner runner(program);
    time(state, [&](const float* x) { return runner.step({x, input_count}); });
  }

  static void exported_c(benchmark::State& state) {
    State memory{};
    time(state, [&](const float* x) {
      Input now;
      std::memcpy(&now, x, sizeof now);
      return exported_step(&memory, &now);
    });
  }

  static void in_libtorch(benchmark::State& state) {
    at::set_num_threads(1);
    const c10::InferenceMode without_autograd;
    std::vector<std::pair<at::Tensor, at::Tensor>> layers;
    for (const infer::Node& node : bare_network({sizes...}).nodes) {
      const auto& dense = std::get<infer::Dense>(node.operation);
      layers.emplace_back(at::tensor(dense.weights).view({-1, std::ssize(dense.bias)}).t().contiguous(),
                          at::tensor(dense.bias));
    }
    const at::Tensor input = at::tensor(std::vector<float>(input_count)).unsqueeze(0);
    time(state, [&](const float* x) {
      std::copy_n(x, input_count, input.data_ptr<float>());
      at::Tensor signal = input;
      for (const auto& [weights, bias] : layers) {
        signal = at::linear(signal, weights, bias);
        if (bias.numel() > 1) signal.tanh_();
      }
      return *signal.data_ptr<float>();
    });
  }
};

using Small = Network<small_state, small_input, small_step, 4, 10, 1>;
using Medium = Network<medium_state, medium_input, medium_step, 10, 16, 16, 1>;
using Large = Network<large_state, large_input, large_step, 8, 32, 32, 1>;

BENCHMARK(Small::plain_loop)->Name("step/4-10-1/plain_loop");
BENCHMARK(Small::in_infer)->Name("step/4-10-1/in_infer");
BENCHMARK(Small::exported_c)->Name("step/4-10-1/exported_c");
BENCHMARK(Small::in_libtorch)->Name("step/4-10-1/in_libtorch");

BENCHMARK(Medium::plain_loop)->Name("step/10-16-16-1/plain_loop");
BENCHMARK(Medium::in_infer)->Name("step/10-16-16-1/in_infer");
BENCHMARK(Medium::exported_c)->Name("step/10-16-16-1/exported_c");
BENCHMARK(Medium::in_libtorch)->Name("step/10-16-16-1/in_libtorch");

BENCHMARK(Large::plain_loop)->Name("step/8-32-32-1/plain_loop");
BENCHMARK(Large::in_infer)->Name("step/8-32-32-1/in_infer");
BENCHMARK(Large::exported_c)->Name("step/8-32-32-1/exported_c");
BENCHMARK(Large::in_libtorch)->Name("step/8-32-32-1/in_libtorch");

}  // namespace
}  // namespace nnpss::bench
