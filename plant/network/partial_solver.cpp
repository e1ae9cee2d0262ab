#include "plant/network/partial_solver.hpp"

#include <algorithm>

namespace nnpss::plant {

PartialSolver::PartialSolver(const ComplexSparseLu::Parts& factors, const std::vector<std::size_t>& places)
    : work_(factors.rows.size()) {
  const auto step = [](std::size_t to, std::size_t from, Complex factor) {
    return Step{static_cast<std::uint32_t>(to), static_cast<std::uint32_t>(from), Phasor<double>::of(factor)};
  };
  const std::size_t size = work_.size();
  std::vector<std::size_t> row_of(size);
  std::vector<std::size_t> column_of(size);
  for (std::size_t i = 0; i < size; ++i) row_of[factors.rows[i]] = column_of[factors.columns[i]] = i;
  std::vector<Complex> pivots(size);
  for (const auto& [row, column, value] : factors.upper.entries) {
    if (row == column) pivots[row] = value;
  }

  // Each unknown is kept times its pivot, which leaves no division among the steps.
  std::vector<bool> reached(size);
  std::vector<bool> needed(size);
  for (std::size_t i = 0; i < places.size(); ++i) {
    const std::size_t row = row_of[places[i]];
    const std::size_t column = column_of[places[i]];
    reached[row] = needed[column] = true;
    loads_.push_back(step(row, i, 1 / factors.scales[row]));
    reads_.push_back(step(i, column, 1.0 / pivots[column]));
  }
  for (const auto& [row, column, value] : factors.lower.entries) {
    if (row == column || !reached[column]) continue;
    reached[row] = true;
    steps_.push_back(step(row, column, -value));
  }
  std::vector<Step> back;
  for (const auto& [row, column, value] : factors.upper.entries) {
    if (row == column || !needed[row]) continue;
    needed[column] = true;
    back.push_back(step(row, column, -value / pivots[column]));
  }
  steps_.insert(steps_.end(), back.rbegin(), back.rend());
}

void PartialSolver::solve(std::span<const Phasor<double>> given, std::span<Phasor<double>> unknown) {
  std::fill(work_.begin(), work_.end(), Phasor<double>{});
  for (const Step& load : loads_) work_[load.to] = load.factor.re * given[load.from];
  for (const Step& step : steps_) work_[step.to] += step.factor * work_[step.from];
  for (const Step& read : reads_) unknown[read.to] = read.factor * work_[read.from];
}

}  // namespace nnpss::plant
