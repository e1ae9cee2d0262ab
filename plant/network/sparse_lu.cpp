#include "plant/network/sparse_lu.hpp"

#include <klu.h>

#include <algorithm>
#include <numeric>

namespace nnpss::plant {

struct KluFactors {
  klu_common common{};
  klu_symbolic* symbolic = nullptr;
  klu_numeric* numeric = nullptr;
  std::vector<int> starts, rows;

  KluFactors() {
    klu_defaults(&common);
    common.tol = 0.1;  // a network's diagonal holds its small conductances, which make poor pivots
  }
  KluFactors(const KluFactors&) = delete;
  ~KluFactors() {
    klu_free_numeric(&numeric, &common);
    klu_free_symbolic(&symbolic, &common);
  }

  /// Takes the matrix's pattern, and gives its values column by column.
  template <class Scalar>
  std::vector<Scalar> analyse(const Triplets<Scalar>& matrix) {
    auto entries = matrix.entries;
    const auto place = [](const auto& entry) { return std::pair(entry.column, entry.row); };
    std::ranges::stable_sort(entries, {}, place);
    starts.resize(matrix.size + 1);
    std::vector<Scalar> values;
    for (std::size_t i = 0; i < entries.size(); ++i) {
      if (i == 0 || place(entries[i]) != place(entries[i - 1])) {
        rows.push_back(static_cast<int>(entries[i].row));
        values.push_back(0);
        ++starts[entries[i].column + 1];
      }
      values.back() += entries[i].value;
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    symbolic = klu_analyze(static_cast<int>(matrix.size), starts.data(), rows.data(), &common);
    return values;
  }
};

SparseLu::SparseLu(const SparseMatrix& matrix) : factors_(std::make_unique<KluFactors>()) {
  KluFactors& f = *factors_;
  std::vector<double> values = f.analyse(matrix);
  if (f.symbolic != nullptr)
    f.numeric = klu_factor(f.starts.data(), f.rows.data(), values.data(), f.symbolic, &f.common);
}

SparseLu::SparseLu(SparseLu&&) noexcept = default;
SparseLu& SparseLu::operator=(SparseLu&&) noexcept = default;
SparseLu::~SparseLu() = default;

bool SparseLu::is_singular() const { return factors_->numeric == nullptr; }

void SparseLu::solve(std::span<double> values) {
  klu_solve(factors_->symbolic, factors_->numeric, static_cast<int>(values.size()), 1, values.data(),
            &factors_->common);
}

ComplexSparseLu::ComplexSparseLu(const Triplets<Complex>& matrix) : factors_(std::make_unique<KluFactors>()) {
  factors_->common.btf = 0;  // so that there are two factors, and no blocks beside them
  factors_->common.tol = 0.01;
  values_ = factors_->analyse(matrix);
}

ComplexSparseLu::~ComplexSparseLu() = default;

bool ComplexSparseLu::factorise(Complex shift, std::size_t count) {
  KluFactors& f = *factors_;
  std::vector<Complex> shifted = values_;
  for (std::size_t i = 0; i < count; ++i) {
    const auto diagonal =
        std::lower_bound(f.rows.begin() + f.starts[i], f.rows.begin() + f.starts[i + 1], static_cast<int>(i));
    shifted[static_cast<std::size_t>(diagonal - f.rows.begin())] -= shift;
  }
  klu_z_free_numeric(&f.numeric, &f.common);
  if (f.symbolic != nullptr)
    f.numeric = klu_z_factor(f.starts.data(), f.rows.data(), reinterpret_cast<double*>(shifted.data()),
                             f.symbolic, &f.common);
  return f.numeric != nullptr;
}

void ComplexSparseLu::solve(std::span<Complex> values) {
  klu_z_solve(factors_->symbolic, factors_->numeric, static_cast<int>(values.size()), 1,
              reinterpret_cast<double*>(values.data()), &factors_->common);
}

void ComplexSparseLu::solve_transposed(std::span<Complex> values) {
  klu_z_tsolve(factors_->symbolic, factors_->numeric, static_cast<int>(values.size()), 1,
               reinterpret_cast<double*>(values.data()), 0, &factors_->common);
}

ComplexSparseLu::Parts ComplexSparseLu::parts() {
  KluFactors& f = *factors_;
  const std::size_t size = f.starts.size() - 1;
  struct Columns {
    std::vector<int> starts, rows;
    std::vector<double> re, im;

    Columns(std::size_t count, int entries)
        : starts(count + 1), rows(static_cast<std::size_t>(entries)), re(rows.size()), im(rows.size()) {}

    Triplets<Complex> triplets() const {
      Triplets<Complex> matrix{starts.size() - 1};
      for (std::size_t column = 0; column < matrix.size; ++column) {
        for (int k = starts[column]; k < starts[column + 1]; ++k) matrix.add(rows[k], column, {re[k], im[k]});
      }
      return matrix;
    }
  };
  Columns l(size, f.numeric->lnz);
  Columns u(size, f.numeric->unz);
  Parts found{{}, {}, std::vector<int>(size), std::vector<int>(size), std::vector<double>(size)};
  klu_z_extract(f.numeric, f.symbolic, l.starts.data(), l.rows.data(), l.re.data(), l.im.data(),
                u.starts.data(), u.rows.data(), u.re.data(), u.im.data(), nullptr, nullptr, nullptr, nullptr,
                found.rows.data(), found.columns.data(), found.scales.data(), nullptr, &f.common);
  found.lower = l.triplets();
  found.upper = u.triplets();
  return found;
}

}  // namespace nnpss::plant
