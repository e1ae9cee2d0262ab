#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "base/names.hpp"
#include "base/random.hpp"
#include "infer/operations.hpp"

// The boundary between the program and its LibTorch plug-in.
namespace nnpss::train {

/// Inputs and targets, row by row.
struct Samples {
  std::vector<double> inputs, targets;

  void add(std::span<const double> row_inputs, std::span<const double> row_targets) {
    inputs.insert(inputs.end(), row_inputs.begin(), row_inputs.end());
    targets.insert(targets.end(), row_targets.begin(), row_targets.end());
  }
};

/// More rows than fit in memory. The parts are training, validation and test. Any thread may read.
class SampleArchive {
 public:
  static constexpr std::size_t chunk_rows = 32768;

  virtual ~SampleArchive() = default;
  virtual std::size_t row_count(std::size_t part) const = 0;
  virtual Samples chunk(std::size_t part, std::size_t index) const = 0;
};

struct Regression {
  int input_count = 0;
  int output_count = 0;
  Samples training, validation, test;
  const SampleArchive* archive = nullptr;  ///< if set, it has all rows, and those above are a choice of them
};

enum class Trainer { levenberg_marquardt, adam, momentum };
inline constexpr base::Names<Trainer, 3> trainer_names{{"lm", "adam", "momentum"}};

struct FitOptions {
  std::vector<int> hidden{10};
  Trainer trainer = Trainer::levenberg_marquardt;
  int epochs = 0;                       ///< 0 for the trainer's own default
  int starts = 4;                       ///< from different weights; the best on the validation rows is kept
  std::optional<double> learning_rate;  ///< 0.02 for Adam, and 0.1 with momentum
  /// On the squared weights. Large weights that cancel would fit no better, and lose digits in float32.
  double weight_decay = 1e-8;
  base::Seed seed;
  /// If given, training goes on from these weights, and on the regression's archive if it has one.
  std::vector<infer::Dense> start;

  int epoch_limit() const {
    return epochs > 0 ? epochs : trainer == Trainer::adam ? 10000 : trainer == Trainer::momentum ? 5000 : 600;
  }
  /// Epochs without a better validation error before training stops.
  int patience() const { return trainer == Trainer::levenberg_marquardt ? 60 : 2000; }
};

struct Fit {
  std::vector<infer::Dense> layers;
  std::vector<double> training_error, validation_error;  ///< mean square, by epoch
  std::size_t best_epoch = 0;
  double test_error = 0;

  /// The same weights run by LibTorch, on inputs row by row.
  std::function<std::vector<double>(std::span<const double>)> predict;
};

/// Networks with their optimiser, for a loss whose gradient is worked out elsewhere.
class Learner {
 public:
  virtual ~Learner() = default;

  /// Every network's layers, one after another. A network's last layer is linear.
  virtual std::vector<infer::Dense> layers() const = 0;

  /// `gradient` holds each layer's weights and then its biases, as infer::Dense has them.
  virtual void step(std::span<const double> gradient, double learning_rate) = 0;

  /// The weights and the optimiser's memory, from which another learner of the same shape can go on.
  virtual std::vector<double> state() const = 0;
  virtual void restore(std::span<const double> state) = 0;
};

struct LayerShape {
  std::size_t inputs = 0, outputs = 0;
  bool is_last = false;  ///< it is linear, and starts at zero
};

class Backend {
 public:
  virtual ~Backend() = default;

  /// Trains from one set of initial weights, and calls `on_epoch` with each validation error.
  virtual Fit fit(const Regression& data, const FitOptions& options,
                  const std::function<void(double)>& on_epoch) const = 0;

  virtual std::unique_ptr<Learner> learner(const std::vector<LayerShape>& shapes, base::Seed seed) const = 0;
};

/// The plug-in's one exported function.
extern "C" const Backend* nnpss_training_backend();

}  // namespace nnpss::train
