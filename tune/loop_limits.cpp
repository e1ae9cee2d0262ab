#include "tune/loop_limits.hpp"

#include <algorithm>

#include "base/parallel.hpp"
#include "evaluate/verify.hpp"
#include "plant/analysis/closed_loop.hpp"

namespace nnpss::tune {

LoopLimits::LoopLimits(const evaluate::Problem& problem) {
  if (!problem.data.plan.has_duties()) return;
  for (const plant::Settings& settings : evaluate::operating_points(problem, 0, base::Seed()))
    add_point(problem.data, settings);
  const std::size_t in_range = plants_.size();

  // The damping also counts where a disturbance leaves the system, with any plant and hardware of the spread.
  const std::size_t displaced = problem.data.single_machine ? 128 : 8;
  for (std::size_t i = 0; i < displaced; ++i) {
    base::Random random(base::Seed() / "corner" / i);
    const evaluate::Variation variation{
        .place = evaluate::nearest_corner(evaluate::draw_place(problem, random)), .displaced = true};
    add_point(problem.data, problem.draw_one(i, base::Seed(), "loop limits", variation).settings);
  }
  // Each is a little stricter than verification, which looks at other points too.
  const plant::Requirements& required = problem.data.plan.required;
  limits_ = {{1, 1.2 * required.damping_ratio, plants_.size()}, {1.11 * required.gain_margin, 0, in_range}};
}

void LoopLimits::add_point(const plant::Case& data, const plant::Settings& settings) {
  try {
    systems_.emplace_back(data.with(settings));
  } catch (const base::Error&) {
    return;  // a corner may have no operating point
  }
  plants_.emplace_back(systems_.back());
}

double LoopLimits::excess_at(std::size_t point, const Limit& limit,
                             const plant::Placements& stabilizers) const {
  // A damping ratio moves by about a fifth of what the logarithm of the gain does.
  constexpr double as_logarithm = 5;
  const plant::LinearPlant& open = plants_[point];
  const plant::ClosedLoop loop = plant::close_loop(open, stabilizers, {.sampled = true, .gain = limit.gain});
  return as_logarithm * (limit.damping_ratio - open.least_damping(loop.eigenvalues(), loop.sample_time));
}

std::vector<CostBranch> LoopLimits::excesses(const plant::Placements& stabilizers,
                                             const std::vector<plant::Placements>& nudged,
                                             const Point& nudges) const {
  constexpr double far_inside = -0.4;
  std::vector<CostBranch> branches;
  if (plants_.empty()) return branches;
  for (const Limit& limit : limits_) {
    const auto by_point = base::parallel_map(
        limit.points, [&](std::size_t point) { return excess_at(point, limit, stabilizers); });
    const auto worst = std::ranges::max_element(by_point);
    const auto point = static_cast<std::size_t>(worst - by_point.begin());
    branches.push_back({*worst, base::parallel_map(nudged.size(), [&](std::size_t d) {
                          return *worst < far_inside
                                     ? 0
                                     : (excess_at(point, limit, nudged[d]) - *worst) / nudges[d];
                        })});
  }
  return branches;
}

}  // namespace nnpss::tune
