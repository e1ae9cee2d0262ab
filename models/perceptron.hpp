#pragma once

// Private to the training plug-in: no other code may include LibTorch.

#include <torch/nn/modules/linear.h>

#include "base/random.hpp"
#include "infer/operations.hpp"

namespace nnpss::models {

/// Layers of tanh units and a linear output, in float64: the auto-tuner's network and the SSNN's.
class Perceptron : public torch::nn::Module {
 public:
  /// `sizes` runs from the inputs to the outputs. An input that `unused` marks starts with no weight.
  Perceptron(const std::vector<int>& sizes, const std::vector<bool>& unused, base::Seed seed);

  /// One row for each sample.
  torch::Tensor forward(const torch::Tensor& inputs);

  /// Each output of each sample (output by output) by each of flat_parameters().
  torch::Tensor jacobian(const torch::Tensor& inputs);

  torch::Tensor flat_parameters() const;
  void set_flat_parameters(const torch::Tensor& values);

  std::vector<infer::Dense> to_infer() const;
  void set_layers(const std::vector<infer::Dense>& dense);

 private:
  std::vector<torch::nn::Linear> layers_;
};

}  // namespace nnpss::models
