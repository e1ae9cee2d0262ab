#pragma once

#include <memory>
#include <span>
#include <vector>

#include "base/units.hpp"

namespace nnpss::plant {

/// A square sparse matrix under assembly. Entries at one place add up.
struct SparseMatrix {
  struct Entry {
    std::size_t row, column;
    double value;
  };

  std::size_t size = 0;
  std::vector<Entry> entries;

  void add(std::size_t row, std::size_t column, double value) { entries.push_back({row, column, value}); }

  /// A complex entry as the real block [re -im; im re].
  void add_complex(std::size_t row, std::size_t column, Complex value) {
    add(2 * row, 2 * column, value.real());
    add(2 * row, 2 * column + 1, -value.imag());
    add(2 * row + 1, 2 * column, value.imag());
    add(2 * row + 1, 2 * column + 1, value.real());
  }
};

/// KLU's factors of a matrix. One object serves one thread.
class SparseLu {
 public:
  explicit SparseLu(const SparseMatrix& matrix);
  SparseLu(SparseLu&&) noexcept;
  SparseLu& operator=(SparseLu&&) noexcept;
  ~SparseLu();

  bool is_singular() const;

  /// Overwrites a right-hand side with the solution.
  void solve(std::span<double> values);

 private:
  struct Factors;
  std::unique_ptr<Factors> factors_;
};

}  // namespace nnpss::plant
