#include "models/perceptron.hpp"

#include <cmath>

#include <torch/csrc/autograd/autograd.h>

namespace nnpss::models {
namespace {

std::vector<float> to_floats(const torch::Tensor& tensor) {
  const torch::Tensor flat = tensor.detach().to(torch::kFloat32).contiguous();
  return {flat.data_ptr<float>(), flat.data_ptr<float>() + flat.numel()};
}

}  // namespace

Perceptron::Perceptron(const std::vector<int>& sizes, const std::vector<bool>& unused, base::Seed seed) {
  // The weights come from the project's own stream: LibTorch's is shared among threads.
  base::Random random(seed);
  std::vector<double> values;
  for (std::size_t i = 0; i + 1 < sizes.size(); ++i) {
    layers_.push_back(
        register_module("layer" + std::to_string(i), torch::nn::Linear(sizes[i], sizes[i + 1])));
    const bool is_output = i + 2 == sizes.size();
    const double reach = (is_output ? 0.5 : 2.0) / std::sqrt(sizes[i]);
    for (int k = 0; k < sizes[i] * sizes[i + 1]; ++k) {
      values.push_back(i == 0 && unused[k % sizes[0]] ? 0 : random.uniform({-reach, reach}));
    }
    for (int k = 0; k < sizes[i + 1]; ++k) values.push_back(is_output ? 0 : random.uniform({-reach, reach}));
  }
  to(torch::kFloat64);
  set_flat_parameters(torch::from_blob(values.data(), std::ssize(values), torch::kFloat64));
}

torch::Tensor Perceptron::forward(const torch::Tensor& inputs) {
  torch::Tensor signal = layers_.front()(inputs);
  for (std::size_t i = 1; i < layers_.size(); ++i) signal = layers_[i](signal.tanh());
  return signal;
}

// A sample's output depends on its own sums alone. So the gradient of the outputs' total by a
// layer's sums holds every sample's own derivative, and the weights' follow by an outer product.
torch::Tensor Perceptron::jacobian(const torch::Tensor& inputs) {
  const torch::AutoGradMode with_gradients(true);
  std::vector<torch::Tensor> feeds;
  std::vector<torch::Tensor> sums;
  for (torch::nn::Linear& layer : layers_) {
    feeds.push_back(sums.empty() ? inputs : sums.back().tanh());
    sums.push_back(layer(feeds.back()));
  }
  std::vector<torch::Tensor> by_output;
  for (int64_t output = 0; output < sums.back().size(1); ++output) {
    const auto slopes = torch::autograd::grad({sums.back().select(1, output).sum()}, sums, {}, true);
    std::vector<torch::Tensor> blocks;
    for (std::size_t i = 0; i < layers_.size(); ++i) {
      blocks.push_back((slopes[i].unsqueeze(2) * feeds[i].detach().unsqueeze(1)).flatten(1));
      blocks.push_back(slopes[i]);
    }
    by_output.push_back(torch::cat(blocks, 1));
  }
  return by_output.size() == 1 ? by_output[0] : torch::cat(by_output);
}

torch::Tensor Perceptron::flat_parameters() const {
  std::vector<torch::Tensor> parts;
  for (const torch::Tensor& parameter : parameters()) parts.push_back(parameter.detach().flatten());
  return torch::cat(parts);
}

void Perceptron::set_flat_parameters(const torch::Tensor& values) {
  int64_t first = 0;
  for (const torch::Tensor& parameter : parameters()) {
    parameter.detach().copy_(values.narrow(0, first, parameter.numel()).view_as(parameter));
    first += parameter.numel();
  }
}

std::vector<infer::Dense> Perceptron::to_infer() const {
  std::vector<infer::Dense> dense;
  dense.reserve(layers_.size());
  for (const auto& layer : layers_)
    dense.push_back({to_floats(layer->weight.t()), to_floats(layer->bias), infer::Activation::tanh});
  dense.back().activation = infer::Activation::linear;
  return dense;
}

void Perceptron::set_layers(const std::vector<infer::Dense>& dense) {
  for (std::size_t i = 0; i < layers_.size(); ++i) {
    const torch::Tensor weights = layers_[i]->weight.detach().t();
    weights.copy_(at::tensor(at::ArrayRef<float>(dense[i].weights)).view(weights.sizes()));
    layers_[i]->bias.detach().copy_(at::tensor(at::ArrayRef<float>(dense[i].bias)));
  }
}

}  // namespace nnpss::models
