#include "evaluate/ratios.hpp"

#include <cmath>

#include "base/table.hpp"

namespace nnpss::evaluate {
namespace {

using base::mean_of;

/// Half the width of the mean's 95 % interval. Student's quantile is by its series in the degrees of freedom.
double margin_of(const std::vector<double>& values) {
  const double freedom = static_cast<double>(values.size()) - 1;
  const double quantile =
      freedom == 1   ? 12.706
      : freedom == 2 ? 4.303
                     : 1.96 + (2.3723 + (2.8225 + (2.5558 + 1.5895 / freedom) / freedom) / freedom) / freedom;
  const double mean = mean_of(values);
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  return quantile * std::sqrt(squares / freedom / (freedom + 1));
}

Ratio around(double logarithm, double margin) {
  return {std::exp(logarithm), {std::exp(logarithm - margin), std::exp(logarithm + margin)}};
}

double log_ratio(double own, double other) {
  constexpr double least = 1e-12;
  return std::log(std::max(own, least) / std::max(other, least));
}

}  // namespace

std::optional<Ratios> ratios_of(std::span<const Outcome> own, std::span<const Outcome> baseline,
                                Seconds duration) {
  Ratios ratios;
  std::vector<double> itae;
  std::vector<double> voltage;
  std::array<std::vector<Seconds>, 2> settling;
  for (std::size_t i = 0; i < own.size(); ++i) {
    const auto& a = own[i].metrics;
    const auto& b = baseline[i].metrics;
    if (!a || !b) continue;
    itae.push_back(log_ratio(a->itae, b->itae));
    voltage.push_back(log_ratio(a->voltage_error, b->voltage_error));
    settling[0].push_back(a->settling.value_or(duration));
    settling[1].push_back(b->settling.value_or(duration));
    ratios.wins += itae.back() < 0 ? 1 : 0;
    if (std::exp(itae.back()) <= ratios.worst_itae) continue;
    ratios.worst = i;
    ratios.worst_itae = std::exp(itae.back());
  }
  ratios.count = itae.size();
  if (ratios.count < 2) return std::nullopt;
  ratios.itae = around(mean_of(itae), margin_of(itae));
  ratios.voltage_error = around(mean_of(voltage), margin_of(voltage));

  // The delta method: the logarithm of a ratio of means varies as the mean of these does.
  const std::array means{mean_of(settling[0]) + 1e-12, mean_of(settling[1]) + 1e-12};
  std::vector<double> influence;
  for (std::size_t i = 0; i < ratios.count; ++i)
    influence.push_back(settling[0][i] / means[0] - settling[1][i] / means[1]);
  ratios.settling = around(log_ratio(means[0], means[1]), margin_of(influence));
  return ratios;
}

}  // namespace nnpss::evaluate
