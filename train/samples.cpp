#include "train/samples.hpp"

#include <algorithm>

namespace nnpss::train {
namespace {

constexpr std::size_t chosen_rows = 4096;

}  // namespace

SampleCollector::SampleCollector(int input_count, int output_count, base::Seed seed)
    : inputs_(static_cast<std::size_t>(input_count)),
      outputs_(static_cast<std::size_t>(output_count)),
      random_(seed / "chosen rows") {}

void SampleCollector::add(datasets::Part part, std::span<const double> inputs,
                          std::span<const double> targets) {
  Store& store = stores_.at(static_cast<std::size_t>(part));
  store.latest.add(inputs, targets);
  // Reservoir sampling: every row so far has the same chance to be among the chosen.
  if (++store.rows <= chosen_rows) {
    store.chosen.add(inputs, targets);
  } else if (const std::size_t place = random_.below(store.rows); place < chosen_rows) {
    std::copy(inputs.begin(), inputs.end(), &store.chosen.inputs[place * inputs_]);
    std::copy(targets.begin(), targets.end(), &store.chosen.targets[place * outputs_]);
  }
  if (store.rows % chunk_rows == 0) spill(store);
}

void SampleCollector::spill(Store& store) {
  if (!store.file.is_open()) {
    // The folder goes at once, and the open file with the process.
    const base::TemporaryFolder folder;
    store.file.open(folder.path() / "rows",
                    std::ios::in | std::ios::out | std::ios::trunc | std::ios::binary);
  }
  for (std::vector<double>* values : {&store.latest.inputs, &store.latest.targets}) {
    const std::vector<float> narrow(values->begin(), values->end());
    store.file.write(reinterpret_cast<const char*>(narrow.data()),
                     std::ssize(narrow) * std::streamsize{sizeof(float)});
    values->clear();
  }
  if (!store.file.flush())
    base::fail("cannot keep the training rows on disk; set TMPDIR to a folder with more room");
}

Samples SampleCollector::chunk(std::size_t part, std::size_t index) const {
  const Store& store = stores_.at(part);
  if (index == store.rows / chunk_rows) return store.latest;
  std::vector<float> values(chunk_rows * (inputs_ + outputs_));
  const auto bytes = static_cast<std::streamsize>(values.size() * sizeof(float));
  {
    const std::lock_guard lock(reading_);
    if (!store.file.seekg(static_cast<std::streamoff>(index) * bytes)
             .read(reinterpret_cast<char*>(values.data()), bytes))
      base::fail("cannot read the training rows back; check the disk that TMPDIR names");
  }
  const auto targets = values.begin() + static_cast<std::ptrdiff_t>(chunk_rows * inputs_);
  return {{values.begin(), targets}, {targets, values.end()}};
}

Regression SampleCollector::regression() const {
  const bool large =
      std::ranges::any_of(stores_, [](const Store& store) { return store.rows >= chunk_rows; });
  const auto held = [&](std::size_t part) {
    return large ? stores_.at(part).chosen : stores_.at(part).latest;
  };
  return {static_cast<int>(inputs_),
          static_cast<int>(outputs_),
          held(0),
          held(1),
          held(2),
          large ? static_cast<const SampleArchive*>(this) : nullptr};
}

}  // namespace nnpss::train
