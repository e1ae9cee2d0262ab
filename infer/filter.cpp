#include "infer/filter.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace nnpss::infer {
namespace {

/// Routh's test: the first column of the array keeps one sign.
bool is_stable(std::vector<double> p) {
  for (std::size_t n = p.size() - 1; n > 0; --n) {
    if (!(p[n] * p[n - 1] > 0)) return false;
    const double ratio = p[n] / p[n - 1];
    for (std::size_t k = n; k >= 3; k -= 2) p[k - 2] -= ratio * p[k - 3];
  }
  return p[0] != 0;
}

/// Gauss-Jordan elimination: turns the rows [M | R] into [I | M^-1 R].
void eliminate(std::vector<std::vector<double>>& rows) {
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const auto rest = rows.begin() + static_cast<std::ptrdiff_t>(k);
    std::iter_swap(rest, std::max_element(rest, rows.end(), [&](const auto& a, const auto& b) {
                     return std::abs(a[k]) < std::abs(b[k]);
                   }));
    const double pivot = rows[k][k];
    for (double& entry : rows[k]) entry /= pivot;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const double factor = i == k ? 0 : rows[i][k];
      for (std::size_t j = 0; j < rows[i].size(); ++j) rows[i][j] -= factor * rows[k][j];
    }
  }
}

}  // namespace

// The states are u/denominator(s) and its derivatives, in units of the filter's own time scale.
Filter::StateSpace Filter::prototype() const {
  const std::size_t n = order();
  StateSpace model{std::vector<double>(n * n), std::vector<double>(n), std::vector<double>(n)};
  const auto top = [&](std::size_t power) { return power < numerator.size() ? numerator[power] : 0; };
  model.d = top(n) / denominator[n];
  if (n == 0) return model;
  const double time_scale = std::pow(denominator[n] / denominator[0], 1 / static_cast<double>(n));
  double unit = denominator[0];
  for (std::size_t i = 0; i < n; ++i, unit *= time_scale) {
    if (i + 1 < n) model.a[i * n + i + 1] = 1 / time_scale;
    model.a[(n - 1) * n + i] = -denominator[i] / unit / time_scale;
    model.c[i] = (top(i) - model.d * denominator[i]) / unit;
  }
  model.b[n - 1] = 1 / time_scale;
  return model;
}

void Filter::discretise(double sample_time) {
  if (numerator.empty() || numerator.size() > denominator.size() || order() > max_order) {
    throw std::invalid_argument(
        "needs a numerator no longer than its denominator, and an order of 8 at most");
  }
  if (!is_stable(denominator)) throw std::invalid_argument("has a pole that is not in the left half plane");

  // z' = a z - (u', 0, ...), so that (I - implicit h a) dz = h a z - (du, 0, ...).
  const StateSpace model = prototype();
  const std::size_t n = order();
  const double implicit = method == Discretisation::tustin ? 0.5 : 1;
  std::vector<std::vector<double>> rows(n, std::vector<double>(2 * n + 1));
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) {
      rows[i][n + j] = sample_time * model.a[i * n + j];
      rows[i][j] = (i == j ? 1 : 0) - implicit * rows[i][n + j];
    }
    rows[i][2 * n] = i == 0 ? -1 : 0;
  }
  eliminate(rows);

  bool fits = true;
  const auto narrow = [&](double value) {
    fits = fits && std::abs(value) < 1e30;
    return fits ? static_cast<float>(value) : 0.0F;
  };
  sampled = {.rest_gain = narrow(numerator[0] / denominator[0])};
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) sampled.feedback.push_back(narrow(rows[i][n + j]));
    sampled.drive.push_back(narrow(rows[i][2 * n]));
    sampled.readout.push_back(narrow(model.c[i]));
  }
  if (!fits) throw std::invalid_argument("has coefficients beyond the range of float32");
}

}  // namespace nnpss::infer
