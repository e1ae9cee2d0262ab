#include "evaluate/duty_limits.hpp"

#include <algorithm>
#include <cmath>

namespace nnpss::evaluate {
namespace {

using enum Criterion::Statistic;
using Scale = Criterion::Scale;
using plant::Duties;
using plant::lanes::Scores;

/// A run that is lost, and that the baseline survives, counts as a hundred times as bad.
const double shortfall_of_lost_run = std::log(100);

/// Typical sensor noise moves a run's damping power by about 0.01 pu, so a ratio to less than this would
/// measure that noise. A difference from a smaller baseline counts as a share of this.
constexpr double least_damping_power = 0.2;

/// With more than the required gain, a small swing must have died down to this share by the end of the run.
constexpr double most_growth = 0.3;

/// A stabilizer that is tuned right up to a limit passes it by this much in the worst of another draw of
/// runs.
constexpr double allowance_on_voltage = 1.02;

constexpr std::array all_criteria{
    Criterion{"swings", "Swings: ITAE", Duty::swings, 0, mean, Scale::ratio, &Duties::swings, 0},
    Criterion{"swings_95th_percentile", "Swings: ITAE, 95th percentile", Duty::swings, 0, percentile_95,
              Scale::ratio, &Duties::swings_95th_percentile, 0.05},
    Criterion{"swing_voltage_error", "Swings: voltage error", Duty::swings, 1, mean, Scale::ratio,
              &Duties::swing_voltage_error, 0.05},
    Criterion{"small_swings", "Small swings: ITAE", Duty::small_swings, 0, mean, Scale::ratio,
              &Duties::small_swings, 0.1},
    Criterion{"swings_in_ambient", "Swings in ambient motion: ITAE", Duty::swings_in_ambient, 0, mean,
              Scale::ratio, &Duties::swings_in_ambient, 0.055},
    Criterion{"swings_in_ramp", "Swings in a ramp: ITAE", Duty::swings_in_ramp, 0, mean, Scale::ratio,
              &Duties::swings_in_ramp, 0.08},
    Criterion{"ambient_speed", "Ambient motion: RMS swing", Duty::ambient, 0, mean, Scale::ratio,
              &Duties::ambient_speed, 0.03},
    Criterion{"ambient_voltage", "Ambient motion: RMS voltage", Duty::ambient, 1, mean, Scale::ratio,
              &Duties::ambient_voltage, 0.04},
    Criterion{"inter_area_median", "Inter-area damping: median", Duty::inter_area, 0, median,
              Scale::damping_ratio, &Duties::inter_area_median, 0.08},
    Criterion{"inter_area_least", "Inter-area damping: least", Duty::inter_area, 0, worst,
              Scale::damping_ratio, &Duties::inter_area_least, 0.25},
    Criterion{"frequency_event", "Frequency event: change of voltage (pu)", Duty::frequency_event, 0, worst,
              Scale::absolute, &Duties::frequency_event, 0.03},
    Criterion{"load_ramp", "Load ramp: change of voltage (pu)", Duty::load_ramp, 0, worst, Scale::absolute,
              &Duties::load_ramp, 0.15},
    Criterion{"triple_gain", "Three times the gain: swing left, at worst", Duty::triple_gain, 0, worst,
              Scale::ratio, &Duties::triple_gain, 0.15},
    Criterion{"one_out_of_service", "One stabilizer out of service: ITAE", Duty::one_out_of_service, 0, mean,
              Scale::ratio, &Duties::one_out_of_service, 0.08},
    Criterion{"unseen_kinds", "Kinds of disturbance never trained on: ITAE", Duty::unseen_kinds, 0, mean,
              Scale::ratio, &Duties::unseen_kinds, 0},
    Criterion{"gain_margin", "Growth of a small swing at more than the required gain", Duty::gain_margin, 0,
              worst, Scale::absolute, nullptr, 0.3}};

}  // namespace

std::span<const Criterion> criteria() { return all_criteria; }

std::optional<double> Criterion::shortfall(const Scores& own, const Scores& baseline) const {
  const bool is_lost = !std::isfinite(own[measure]);
  if (!std::isfinite(baseline[measure]) && (is_lost || scale != Scale::absolute)) return std::nullopt;
  if (is_lost) return shortfall_of_lost_run;
  return slope(baseline) * (own[measure] - (scale == Scale::absolute ? 0 : baseline[measure]));
}

double Criterion::slope(const Scores& baseline) const {
  return scale == Scale::damping_ratio ? -1 / std::max(std::abs(baseline[measure]), least_damping_power) : 1;
}

double Criterion::limit_in(const Duties& duties) const {
  return limit == nullptr ? most_growth : duties.*limit;
}

double Criterion::allowed_shortfall(const Duties& duties) const {
  return scale == Scale::damping_ratio ? 1 - limit_in(duties) : std::log(limit_in(duties));
}

bool is_judged_by_its_worst(Duty duty) {
  return std::ranges::any_of(criteria(), [&](const Criterion& criterion) {
    return criterion.duty == duty && criterion.statistic == worst;
  });
}

Duties verified_limits(const plant::StudyPlan& plan) {
  Duties limits = plan.duties;
  for (const Criterion& criterion : criteria()) {
    if (criterion.limit == nullptr) continue;
    double& limit = limits.*criterion.limit;
    if (criterion.scale == Scale::absolute) {
      limit *= allowance_on_voltage;
      continue;
    }
    limit = criterion.scale == Scale::ratio ? std::max(limit, 1.0) * plan.required.duty_allowance
                                            : std::min(limit, 1.0) / plan.required.duty_allowance;
  }
  return limits;
}

std::optional<Shortfall> summarise(const Criterion& criterion, std::span<const DutyRun> runs,
                                   std::span<const Scores> own, std::span<const Scores> baseline) {
  const auto of_baseline = [&](std::size_t run) { return baseline.empty() ? Scores{} : baseline[run]; };
  std::vector<std::pair<double, std::size_t>> found;
  for (std::size_t run = 0; run < runs.size(); ++run) {
    if (runs[run].duty != criterion.duty) continue;
    if (const auto shortfall = criterion.shortfall(own[run], of_baseline(run)))
      found.emplace_back(*shortfall, run);
  }
  if (found.empty()) return std::nullopt;

  std::ranges::sort(found);
  std::span counted(found);
  if (criterion.statistic != mean) {
    const double share = criterion.statistic == median          ? 0.5
                         : criterion.statistic == percentile_95 ? 0.95
                                                                : 1;
    counted = counted.subspan(
        static_cast<std::size_t>(std::ceil(share * static_cast<double>(found.size() - 1))), 1);
  }
  Shortfall summary{.worst = found.back().second};
  const double weight = 1 / static_cast<double>(counted.size());
  for (const auto& [shortfall, run] : counted) {
    summary.value += weight * shortfall;
    summary.slopes.emplace_back(run, weight * criterion.slope(of_baseline(run)));
  }
  return summary;
}

}  // namespace nnpss::evaluate
