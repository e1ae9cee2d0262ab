#include "train/torch_learner.hpp"

#include <ATen/Parallel.h>
#include <ATen/TensorOperators.h>
#include <ATen/core/Tensor.h>
#include <ATen/ops/cat.h>
#include <ATen/ops/eye.h>
#include <ATen/ops/linalg_qr.h>
#include <ATen/ops/tensor.h>
#include <ATen/ops/zeros.h>

#include <cmath>
#include <span>
#include <utility>

namespace nnpss::train {
namespace {

using at::Tensor;

Tensor to_tensor(std::span<const double> values) {
  return at::tensor(at::ArrayRef<double>(values.data(), values.size()), at::kDouble);
}

template <class Number>
std::vector<Number> to_vector(const Tensor& tensor) {
  const Tensor flat = tensor.to(c10::CppTypeToScalarType<Number>::value).contiguous();
  return {flat.data_ptr<Number>(), flat.data_ptr<Number>() + flat.numel()};
}

/// One layer under SOAP (Vyas et al., 2024): Adam, in the axes along which the gradient's rows and columns
/// are uncorrelated. A filter bank's signals are nearly dependent, and in their own axes Adam crawls.
struct SoapLayer {
  static constexpr double mean_decay = 0.95;
  static constexpr double square_decay = 0.99;
  static constexpr int steps_between_axes = 10;

  Tensor weights;  ///< a row for each input, and then one of biases
  Tensor mean, square;
  std::array<Tensor, 2> covariance, axes;

  explicit SoapLayer(const Tensor& start)
      : weights(start), mean(start.new_zeros(start.sizes())), square(mean.clone()) {
    for (const int side : {0, 1}) {
      axes.at(side) = at::eye(start.size(side), at::kDouble);
      covariance.at(side) = 1e-12 * axes.at(side);
    }
  }

  void step(const Tensor& gradient, double learning_rate, double steps) {
    const auto turned = [&](const Tensor& matrix) { return axes[0].t().mm(matrix).mm(axes[1]); };
    mean.lerp_(gradient, 1 - mean_decay);
    square.lerp_(turned(gradient).square_(), 1 - square_decay);
    const double unbiased = std::sqrt(1 - std::pow(square_decay, steps)) / (1 - std::pow(mean_decay, steps));
    const Tensor move = turned(mean).div_(square.sqrt().add_(1e-12)).clamp_(-1, 1);
    weights.addmm_(axes[0].mm(move), axes[1].t(), 1, -learning_rate * unbiased);
    covariance[0].addmm_(gradient, gradient.t(), square_decay, 1 - square_decay);
    covariance[1].addmm_(gradient.t(), gradient, square_decay, 1 - square_decay);
    if (std::fmod(steps, steps_between_axes) != 1) return;
    // One round of subspace iteration keeps the axes in the order that `square` knows them in.
    for (const int side : {0, 1})
      axes.at(side).copy_(std::get<0>(at::linalg_qr(covariance.at(side).mm(axes.at(side)))));
  }

  std::array<Tensor, 7> tensors() const {
    return {weights, mean, square, covariance[0], covariance[1], axes[0], axes[1]};
  }
};

class TorchLearner : public Learner {
 public:
  TorchLearner(const std::vector<LayerShape>& shapes, base::Seed seed) : shapes_(shapes) {
    at::set_num_threads(1);
    // The weights come from the project's own stream: LibTorch's is shared among threads.
    base::Random random(seed);
    for (const LayerShape& shape : shapes) {
      const double reach = shape.is_last ? 0 : 1.5 / std::sqrt(static_cast<double>(shape.inputs));
      std::vector<double> values((shape.inputs + 1) * shape.outputs);
      for (double& value : values) value = random.uniform({-reach, reach});
      layers_.emplace_back(to_tensor(values).view({-1, static_cast<int64_t>(shape.outputs)}));
    }
  }

  std::vector<infer::Dense> layers() const override {
    std::vector<infer::Dense> dense;
    for (std::size_t i = 0; i < layers_.size(); ++i) {
      const std::vector<float> all = to_vector<float>(layers_[i].weights);
      const auto biases = all.end() - static_cast<std::ptrdiff_t>(shapes_[i].outputs);
      dense.push_back({{all.begin(), biases},
                       {biases, all.end()},
                       shapes_[i].is_last ? infer::Activation::linear : infer::Activation::tanh});
    }
    return dense;
  }

  void step(std::span<const double> gradient, double learning_rate) override {
    ++steps_;
    for (SoapLayer& layer : layers_) layer.step(take(gradient, layer.weights), learning_rate, steps_);
  }

  std::vector<double> state() const override {
    std::vector<Tensor> parts{to_tensor(std::array{steps_})};
    for (const SoapLayer& layer : layers_) {
      for (const Tensor& tensor : layer.tensors()) parts.push_back(tensor.flatten());
    }
    return to_vector<double>(at::cat(parts));
  }

  void restore(std::span<const double> state) override {
    steps_ = state[0];
    state = state.subspan(1);
    for (const SoapLayer& layer : layers_) {
      for (const Tensor& tensor : layer.tensors()) tensor.copy_(take(state, tensor));
    }
  }

 private:
  /// Takes the first values off, in the shape of `like`.
  static Tensor take(std::span<const double>& values, const Tensor& like) {
    const auto count = static_cast<std::size_t>(like.numel());
    return to_tensor(std::exchange(values, values.subspan(count)).first(count)).view_as(like);
  }

  std::vector<LayerShape> shapes_;
  std::vector<SoapLayer> layers_;
  double steps_ = 0;
};

}  // namespace

std::unique_ptr<Learner> make_torch_learner(const std::vector<LayerShape>& shapes, base::Seed seed) {
  return std::make_unique<TorchLearner>(shapes, seed);
}

}  // namespace nnpss::train
