#include "train/fit.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <span>
#include <utility>

#include "base/parallel.hpp"
#include "base/progress.hpp"

namespace nnpss::train {
namespace {

const Backend* load_backend() {
  base::keep_blas_serial();
  void* const library = dlopen(NNPSS_TORCH_PLUGIN, RTLD_NOW);
  void* const entry = library == nullptr ? nullptr : dlsym(library, "nnpss_training_backend");
  if (entry == nullptr)
    base::fail("training needs LibTorch, whose plug-in did not load ({}); build it with scripts/run",
               dlerror());
  return reinterpret_cast<decltype(&nnpss_training_backend)>(entry)();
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
  samples.inputs.insert(samples.inputs.end(), inputs.begin(), inputs.end());
  samples.targets.insert(samples.targets.end(), targets.begin(), targets.end());
}

Fit fit_network(const Regression& data, const FitOptions& options, const std::string& label) {
  validate(data, options);
  const Backend& trainer = backend();
  const auto starts = static_cast<std::size_t>(options.starts);
  base::Progress progress(label, starts * options.epoch_limit());
  auto fits = base::parallel_map(starts, [&](std::size_t start) {
    FitOptions own = options;
    own.seed = options.seed / "weights" / start;
    return trainer.fit(
        data, own, [&](double error) { progress.advance(fmt::format("validation error {:.2e}", error)); });
  });
  return std::move(*std::ranges::min_element(
      fits, {}, [](const Fit& fit) { return fit.validation_error[fit.best_epoch]; }));
}

}  // namespace nnpss::train
