#include "train/multipliers.hpp"

#include <algorithm>
#include <cmath>

namespace nnpss::train {
namespace {

using evaluate::criteria;
using evaluate::Criterion;

/// The first criterion is the score itself, whose multiplier stays 1.
constexpr std::size_t first_limit = 1;

/// A multiplier starts in the middle of this range, by its logarithm. The floor keeps a duty improving where
/// that costs the swings next to nothing. The ceiling keeps a limit that cannot be met from ruining all else.
Interval range_of(const Criterion& criterion) {
  using enum evaluate::Duty;
  // The slow duties have few runs in training, so each must weigh more.
  const bool is_slow =
      criterion.duty == ambient || criterion.duty == frequency_event || criterion.duty == load_ramp;
  const double scale = is_slow ? 4 : 1;
  // Only runs near the limit feel these, so they lose nothing by a high floor. Validation may miss the worst
  // run.
  if (criterion.statistic == Criterion::Statistic::worst) return {0.5 * scale, 2 * scale};
  // The voltage shares its runs with the speed, and is worth less until its limit is missed.
  if (criterion.measure > 0) return {0.001 * scale, 4 * scale};
  return {0.05 * scale, 2 * scale};
}

}  // namespace

Multipliers::Multipliers(const plant::Duties& limits) : limits_(limits) {
  for (const Criterion& criterion : criteria()) {
    const Interval range = range_of(criterion);
    values.push_back(values.size() < first_limit ? 1 : std::sqrt(range.low * range.high));
  }
}

Multipliers Multipliers::for_several_sites(const plant::Duties& limits) {
  Multipliers multipliers(limits);
  multipliers.paces_ = {0.6, 0.6};
  for (std::size_t i = first_limit; i < criteria().size(); ++i) {
    const Criterion& criterion = criteria()[i];
    if (criterion.measure > 0 || criterion.statistic == Criterion::Statistic::percentile_95)
      multipliers.values[i] = criterion.duty == evaluate::Duty::ambient ? 1.3 : 0.75;
  }
  return multipliers;
}

double Multipliers::aim(std::size_t criterion) const {
  return criteria()[criterion].allowed_shortfall(limits_) - criteria()[criterion].margin;
}

Multipliers::Term Multipliers::term(std::size_t criterion, double shortfall) const {
  const double multiplier = values[criterion];
  if (criteria()[criterion].statistic == Criterion::Statistic::mean)
    return {multiplier * shortfall, multiplier};

  // For any other statistic only the runs near the limit or beyond it matter. The slope grows from 0 a little
  // inside the aim to the multiplier at the aim, and on to three times that.
  constexpr double approach = 0.1;
  constexpr double steepest = 3;
  const double depth = std::max(0.0, (shortfall - aim(criterion)) / approach + 1);
  const double slope = std::min(depth, steepest);
  return {multiplier * approach * slope * (depth - slope / 2), multiplier * slope};
}

void Multipliers::adapt(const Shortfalls& found, double pace) {
  // Of the multiplier's logarithm, in one adaptation.
  constexpr double growth_per_margin = 0.4;
  constexpr Interval growth{-0.2, 0.35};
  const double bounded_pace = std::clamp(pace, paces_.low, paces_.high);
  for (std::size_t i = first_limit; i < values.size(); ++i) {
    if (!found[i]) continue;
    const double margins_missed = (*found[i] - aim(i)) / criteria()[i].margin;
    const double change =
        bounded_pace * std::clamp(growth_per_margin * margins_missed, growth.low, growth.high);
    const Interval range = range_of(criteria()[i]);
    values[i] = std::clamp(values[i] * std::exp(change), range.low, range.high);
  }
}

double Multipliers::excess(const Shortfalls& found) const {
  double sum = 0;
  for (std::size_t i = first_limit; i < values.size(); ++i) {
    // The worst cases need little room, since validation looks for them at the edges of the range.
    const double room = std::min(0.3 * criteria()[i].margin, 0.015);
    if (found[i]) sum += std::max(0.0, *found[i] - criteria()[i].allowed_shortfall(limits_) + room);
  }
  return sum;
}

}  // namespace nnpss::train
