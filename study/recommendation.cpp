#include "study/recommendation.hpp"

#include <algorithm>

#include "study/verification.hpp"

namespace nnpss::study {
namespace {

using evaluate::DutyFinding;
using evaluate::Verification;

/// The name of the best-ranked model for which `suits` holds, or none.
std::string best_that(const Study& study,
                      const std::function<bool(const std::string&, const Verification&)>& suits) {
  for (const evaluate::Standing* standing : study.comparison.ranking()) {
    const std::string& name = standing->contender.name;
    const Verification* const verification = study.verification_of(name);
    if (verification != nullptr && suits(name, *verification)) return name;
  }
  return "";
}

/// Why a model is no winner, to follow its name.
std::string shortcoming(const Verification& verification) {
  if (!verification.passed()) return "fails verification, as the table of checks shows";
  std::vector<std::string> missed;
  for (const DutyFinding& duty : verification.duties) {
    if (!duty.met()) missed.push_back(fmt::format("'{}'", duty.criterion().label));
  }
  return "misses " + base::join(missed);
}

std::optional<Recommendation> recommend_model(const Study& study) {
  const Verification* const policy = study.verification_of("policy");
  if (policy == nullptr || policy->duties.empty()) return std::nullopt;
  const std::string& baseline = study.comparison.baseline;

  const std::string winner = best_that(study, [&](const std::string& name, const Verification& verification) {
    return name != baseline && verification.meets_every_duty();
  });
  if (!winner.empty()) {
    const Verification& verification = *study.verification_of(winner);
    return Recommendation{
        winner,
        fmt::format("Use {}. It passes verification and meets every duty, and in the swings it has {:.2f} "
                    "times the ITAE of {}, the best standard stabilizer.",
                    winner, verification.duties[0].value.value_or(1), baseline),
        duty_table(baseline, winner, verification)};
  }

  const std::string standard =
      best_that(study, [](const std::string& name, const Verification& verification) {
        return is_standard(name) && verification.passed();
      });
  const std::string advice =
      standard.empty()
          ? "Use none of these yet: no standard stabilizer passes verification over this range, so narrow "
            "the range or review the limits"
          : fmt::format("Use {}, the best standard stabilizer that passes verification", standard);
  return Recommendation{
      standard, fmt::format("{}. No network meets every duty: policy {}.", advice, shortcoming(*policy)),
      duty_table(baseline, "policy", *policy)};
}

}  // namespace

std::optional<Recommendation> recommend(const Study& study) {
  std::optional<Recommendation> advice = recommend_model(study);
  const evaluate::Standing* const existing = study.comparison.find(existing_name);
  if (!advice || advice->name.empty() || existing == nullptr) return advice;
  const auto ranking = study.comparison.ranking();
  if (std::ranges::find(ranking, existing) < std::ranges::find(ranking, study.comparison.find(advice->name)))
    advice->text += fmt::format(
        " But the case's own stabilizer does better than {} in the swings. It runs as a device of the plant, "
        "with no noise or delay, and is not verified.",
        advice->name);
  return advice;
}

}  // namespace nnpss::study
