// The trainers share one file because each file that includes LibTorch adds half a minute to the build.

#include <cmath>
#include <span>
#include <utility>

#include <ATen/Parallel.h>
#include <torch/optim/adam.h>
#include <torch/optim/sgd.h>

#include "base/parallel.hpp"
#include "models/perceptron.hpp"
#include "train/backend.hpp"
#include "train/torch_learner.hpp"

namespace nnpss::train {
namespace {

using models::Perceptron;
using torch::Tensor;

Tensor as_matrix(std::span<const double> values, int64_t columns) {
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast): from_blob has no read-only form
  return torch::from_blob(const_cast<double*>(values.data()), {std::ssize(values) / columns, columns},
                          torch::kFloat64);
}

/// One part of a regression, in batches, so that no Jacobian of it all is ever formed.
class Batches {
 public:
  using Sum = std::function<Tensor(const Tensor& inputs, const Tensor& targets)>;

  Batches(const Regression& data, std::size_t part, const FitOptions& options)
      : data_(data),
        part_(part),
        archive_(options.start.empty() ? nullptr : data.archive),
        held_(*std::array{&data.training, &data.validation, &data.test}.at(part)),
        rows_(archive_ != nullptr ? archive_->row_count(part) : held_.targets.size() / data.output_count) {}

  double count() const { return static_cast<double>(rows_) * data_.output_count; }

  /// Of a function of each batch, in one order whatever the threads are.
  Tensor sum(const Sum& function, bool side_by_side = true) const {
    if (archive_ == nullptr) return sum_over(held_, function);
    const std::size_t chunks = (rows_ - 1) / SampleArchive::chunk_rows + 1;
    const std::size_t at_once = side_by_side ? 16 : 1;
    Tensor total = torch::zeros({}, torch::kFloat64);
    for (std::size_t first = 0; first < chunks; first += at_once) {
      for (const Tensor& part : base::parallel_map(std::min(at_once, chunks - first), [&](std::size_t i) {
             at::set_num_threads(1);
             return sum_over(archive_->chunk(part_, first + i), function);
           })) {
        total = total + part;
      }
    }
    return total;
  }

  /// Adds the gradient of the mean square error to the network's, and gives that error.
  double back_propagate(Perceptron& network) const {
    const auto step = [&](const Tensor& inputs, const Tensor& targets) {
      const Tensor loss = (network.forward(inputs) - targets).square().sum() / count();
      loss.backward();
      return loss.detach();
    };
    return sum(step, false).item<double>();
  }

  double mean_square_error(Perceptron& network) const {
    const auto squares = [&](const Tensor& inputs, const Tensor& targets) {
      const torch::NoGradGuard no_gradients;
      return (network.forward(inputs) - targets).square().sum();
    };
    return sum(squares).item<double>() / count();
  }

 private:
  Tensor sum_over(const Samples& samples, const Sum& function) const {
    constexpr int64_t rows = 1024;
    const auto inputs = as_matrix(samples.inputs, data_.input_count).split(rows);
    const auto targets = as_matrix(samples.targets, data_.output_count).split(rows);
    Tensor total = function(inputs[0], targets[0]);
    for (std::size_t i = 1; i < inputs.size(); ++i) total += function(inputs[i], targets[i]);
    return total;
  }

  const Regression& data_;
  std::size_t part_;
  const SampleArchive* archive_;
  const Samples& held_;
  std::size_t rows_;
};

/// Gauss-Newton steps, damped by as much as it takes to go downhill (Hagan and Menhaj, 1994).
class LevenbergMarquardt {
 public:
  LevenbergMarquardt(Perceptron& network, const Batches& data, const FitOptions& options)
      : network_(network),
        data_(data),
        decay_(options.weight_decay),
        error_(data.mean_square_error(network)),
        damping_(options.start.empty() ? 1e-2 : 1e-7) {}

  /// The new training error, or nothing once no step helps.
  std::optional<double> operator()() {
    const torch::NoGradGuard no_gradients;
    const Tensor weights = network_.flat_parameters();
    const Tensor identity = torch::eye(weights.numel(), torch::kFloat64);
    // The normal equations, with their right-hand side as a last row.
    const Tensor normal = data_.sum([&](const Tensor& inputs, const Tensor& targets) {
      const torch::NoGradGuard on_this_thread;
      const Tensor jacobian = network_.jacobian(inputs);
      const Tensor errors = (network_.forward(inputs) - targets).t().reshape({1, -1});
      return torch::cat({jacobian.t().mm(jacobian), errors.mm(jacobian)});
    }) / data_.count();
    const Tensor curvature = decay_ * identity + normal.slice(0, 0, -1);
    const Tensor gradient = decay_ * weights + normal[-1];
    const auto penalty = [&](const Tensor& values) { return decay_ * values.square().sum().item<double>(); };
    for (; damping_ < 1e8; damping_ *= 4) {
      const Tensor trial = weights - torch::linalg_solve(curvature + damping_ * identity, gradient);
      network_.set_flat_parameters(trial);
      const double error = data_.mean_square_error(network_);
      if (error + penalty(trial) < error_ + penalty(weights)) {
        damping_ = std::max(damping_ / 3, 1e-12);
        return error_ = error;
      }
    }
    network_.set_flat_parameters(weights);
    return std::nullopt;
  }

 private:
  Perceptron& network_;
  const Batches& data_;
  double decay_;
  double error_;
  double damping_;
};

/// Adam on the whole training set, with a learning rate that falls along a cosine.
class Adam {
 public:
  Adam(Perceptron& network, const Batches& data, const FitOptions& options)
      : network_(network),
        data_(data),
        options_(options),
        optimiser_(network.parameters(),
                   torch::optim::AdamOptions().betas({0.9, 0.99}).weight_decay(2 * options.weight_decay)) {}

  std::optional<double> operator()() {
    const double done = static_cast<double>(epoch_++) / options_.epoch_limit();
    optimiser_.param_groups()[0].options().set_lr(options_.learning_rate.value_or(0.02) *
                                                  (1 + std::cos(pi * done)) / 2);
    optimiser_.zero_grad();
    const double total = data_.back_propagate(network_);
    optimiser_.step();
    return total;
  }

 private:
  Perceptron& network_;
  const Batches& data_;
  const FitOptions& options_;
  torch::optim::Adam optimiser_;
  int epoch_ = 0;
};

/// Back-propagation with a momentum of 0.9, on half the mean square error.
class Momentum {
 public:
  Momentum(Perceptron& network, const Batches& data, const FitOptions& options)
      : network_(network),
        data_(data),
        optimiser_(network.parameters(),
                   torch::optim::SGDOptions(options.learning_rate.value_or(0.1) / 2).momentum(0.9)) {}

  std::optional<double> operator()() {
    optimiser_.zero_grad();
    const double error = data_.back_propagate(network_);
    optimiser_.step();
    return std::isfinite(error) ? std::optional(error) : std::nullopt;
  }

 private:
  Perceptron& network_;
  const Batches& data_;
  torch::optim::SGD optimiser_;
};

template <class Epoch>
Fit train_with(Perceptron& network, const Regression& data, const FitOptions& options,
               const std::function<void(double)>& on_epoch) {
  const Batches training(data, 0, options);
  const Batches validation(data, 1, options);
  Epoch epoch(network, training, options);
  Fit fit{.training_error = {training.mean_square_error(network)},
          .validation_error = {validation.mean_square_error(network)}};
  Tensor best = network.flat_parameters();
  for (std::size_t done = 1;
       std::cmp_less_equal(done, options.epoch_limit()) && done <= fit.best_epoch + options.patience();
       ++done) {
    const auto error = epoch();
    if (!error) break;
    fit.training_error.push_back(*error);
    fit.validation_error.push_back(validation.mean_square_error(network));
    on_epoch(fit.validation_error.back());
    if (fit.validation_error.back() < fit.validation_error[fit.best_epoch]) {
      fit.best_epoch = done;
      best = network.flat_parameters();
    }
  }
  network.set_flat_parameters(best.to(torch::kFloat32));  // as they will ship
  return fit;
}

class TorchBackend : public Backend {
 public:
  Fit fit(const Regression& data, const FitOptions& options,
          const std::function<void(double)>& on_epoch) const override {
    // The starts run side by side instead, which keeps each sum's order, and so the result, fixed.
    at::set_num_threads(1);
    std::vector<int> sizes{data.input_count};
    sizes.insert(sizes.end(), options.hidden.begin(), options.hidden.end());
    sizes.push_back(data.output_count);

    // Training cannot correct a weight on an input that is always zero, so such a weight starts at zero.
    const Tensor largest = as_matrix(data.training.inputs, data.input_count).abs().amax(0);
    std::vector<bool> unused(data.input_count);
    for (int i = 0; i < data.input_count; ++i) unused[i] = largest[i].item<double>() < 1e-2;

    const auto network = std::make_shared<Perceptron>(sizes, unused, options.seed);
    if (!options.start.empty()) network->set_layers(options.start);
    constexpr std::array trainers{train_with<LevenbergMarquardt>, train_with<Adam>, train_with<Momentum>};
    Fit fit = trainers.at(static_cast<std::size_t>(options.trainer))(*network, data, options, on_epoch);
    fit.test_error = Batches(data, 2, options).mean_square_error(*network);
    fit.layers = network->to_infer();
    fit.predict = [network, columns = data.input_count](std::span<const double> inputs) {
      const Tensor outputs = network->forward(as_matrix(inputs, columns)).detach().contiguous();
      return std::vector(outputs.data_ptr<double>(), outputs.data_ptr<double>() + outputs.numel());
    };
    return fit;
  }

  std::unique_ptr<Learner> learner(const std::vector<LayerShape>& shapes, base::Seed seed) const override {
    return make_torch_learner(shapes, seed);
  }
};

}  // namespace

const Backend* nnpss_training_backend() {
  static const TorchBackend backend;
  return &backend;
}

}  // namespace nnpss::train
