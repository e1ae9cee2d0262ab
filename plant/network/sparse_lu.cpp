#include "plant/network/sparse_lu.hpp"

#include <klu.h>

#include <algorithm>
#include <numeric>

namespace nnpss::plant {

struct SparseLu::Factors {
  klu_common common{};
  klu_symbolic* symbolic = nullptr;
  klu_numeric* numeric = nullptr;

  ~Factors() {
    klu_free_numeric(&numeric, &common);
    klu_free_symbolic(&symbolic, &common);
  }
};

SparseLu::SparseLu(const SparseMatrix& matrix) : factors_(std::make_unique<Factors>()) {
  auto entries = matrix.entries;
  const auto place = [](const SparseMatrix::Entry& entry) { return std::pair(entry.column, entry.row); };
  std::ranges::stable_sort(entries, {}, place);
  std::vector<int> starts(matrix.size + 1);
  std::vector<int> rows;
  std::vector<double> values;
  for (std::size_t i = 0; i < entries.size(); ++i) {
    if (i == 0 || place(entries[i]) != place(entries[i - 1])) {
      rows.push_back(static_cast<int>(entries[i].row));
      values.push_back(0);
      ++starts[entries[i].column + 1];
    }
    values.back() += entries[i].value;
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());

  Factors& f = *factors_;
  klu_defaults(&f.common);
  f.common.tol = 0.1;  // a network's diagonal holds its small conductances, which make poor pivots
  f.symbolic = klu_analyze(static_cast<int>(matrix.size), starts.data(), rows.data(), &f.common);
  if (f.symbolic != nullptr)
    f.numeric = klu_factor(starts.data(), rows.data(), values.data(), f.symbolic, &f.common);
}

SparseLu::SparseLu(SparseLu&&) noexcept = default;
SparseLu& SparseLu::operator=(SparseLu&&) noexcept = default;
SparseLu::~SparseLu() = default;

bool SparseLu::is_singular() const { return factors_->numeric == nullptr; }

void SparseLu::solve(std::span<double> values) {
  klu_solve(factors_->symbolic, factors_->numeric, static_cast<int>(values.size()), 1, values.data(),
            &factors_->common);
}

}  // namespace nnpss::plant
