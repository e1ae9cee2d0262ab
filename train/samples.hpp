#pragma once

#include <fstream>
#include <mutex>
#include <span>

#include "datasets/dataset.hpp"
#include "train/backend.hpp"

namespace nnpss::train {

/// Gathers a regression of any size. Where it outgrows memory, all rows go to temporary files in float32, and
/// the regression holds a random choice of them.
class SampleCollector : private SampleArchive {
 public:
  SampleCollector(int input_count, int output_count, base::Seed seed);

  void add(datasets::Part part, std::span<const double> inputs, std::span<const double> targets);

  /// It is good while this object lives.
  Regression regression() const;

 private:
  struct Store {
    Samples latest;  ///< the rows since the last whole chunk
    Samples chosen;
    std::size_t rows = 0;
    mutable std::fstream file;
  };

  std::size_t row_count(std::size_t part) const override { return stores_.at(part).rows; }
  Samples chunk(std::size_t part, std::size_t index) const override;
  void spill(Store& store);

  std::size_t inputs_, outputs_;
  base::Random random_;
  std::array<Store, 3> stores_;
  mutable std::mutex reading_;
};

}  // namespace nnpss::train
