#include "train/fit.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include "base/parallel.hpp"
#include "base/progress.hpp"
#include "base/shared_library.hpp"

namespace nnpss::train {
namespace {

const Backend* load_backend() {
  base::keep_blas_serial();
  const base::SharedLibrary plugin(
      "libnnpss_torch.so",
      "training needs LibTorch, which this nnpss was built without or cannot load; install "
      "LibTorch and build it again. All other commands work as they are");
  return plugin.function<decltype(nnpss_training_backend)>("nnpss_training_backend")();
}

void validate(const Regression& data, const FitOptions& options) {
  if (data.training.targets.empty() || data.validation.targets.empty() || data.test.targets.empty()) {
    base::fail("the dataset needs rows for training, validation and test (split 0, 1 and 2); add rows");
  }
  double weights = 0;
  double feeds = data.input_count;
  for (const int size : options.hidden) {
    if (size < 1) base::fail("a hidden layer needs at least one unit, not {}", size);
    weights += (std::exchange(feeds, size) + 1) * size;
  }
  const double most = options.trainer == Trainer::levenberg_marquardt ? 5000 : 1e6;
  if (weights > most) {
    base::fail(
        "the network would have {} weights, and this trainer takes {} at most; use smaller layers, or "
        "--trainer adam",
        weights, most);
  }
  if (options.starts < 1 || options.learning_rate.value_or(1) <= 0)
    base::fail("the starts and the learning rate must be positive");
}

}  // namespace

const Backend& backend() {
  static const Backend* const loaded = load_backend();
  return *loaded;
}

void add_sample(Regression& data, datasets::Part part, std::span<const double> inputs,
                std::span<const double> targets) {
  Samples& samples = part == datasets::Part::training     ? data.training
                     : part == datasets::Part::validation ? data.validation
                                                          : data.test;
  samples.add(inputs, targets);
}

Fit fit_network(const Regression& data, const FitOptions& options, const std::string& label) {
  validate(data, options);
  const Backend& trainer = backend();
  const auto starts = static_cast<std::size_t>(options.starts);
  std::optional<base::Progress> progress(std::in_place, label, starts * options.epoch_limit());
  const auto report = [&](double error) { progress->advance(fmt::format("validation error {:.2e}", error)); };
  auto fits = base::parallel_map(starts, [&](std::size_t start) {
    FitOptions own = options;
    own.seed = options.seed / "weights" / start;
    return trainer.fit(data, own, report);
  });
  Fit& best = *std::ranges::min_element(fits, {},
                                        [](const Fit& fit) { return fit.validation_error[fit.best_epoch]; });
  if (data.archive == nullptr) return std::move(best);

  // From so near the optimum, a few passes over all rows do what hundreds would from the start.
  constexpr double rows_to_spend = 1.5e8;
  FitOptions last = options;
  last.start = best.layers;
  last.epochs = std::min(options.epoch_limit(),
                         static_cast<int>(std::clamp(
                             rows_to_spend / static_cast<double>(data.archive->row_count(0)), 3.0, 50.0)));
  progress.emplace(label + " on all rows", static_cast<std::size_t>(last.epochs));
  return trainer.fit(data, last, report);
}

}  // namespace nnpss::train
