#include "study/detail/verification_order.hpp"

#include "tests/support/support.hpp"

namespace nnpss::tests {
namespace {

/// A study whose contenders rank in the order given.
study::Study ranked_study(const std::vector<std::string>& names, const std::string& baseline) {
  study::Study ranked{.problem = evaluate::Problem(plant::load_case("hydro")),
                      .comparison = {.baseline = baseline}};
  for (const std::string& name : names)
    ranked.comparison.standings.push_back({.contender = {.name = name, .stabilizers = plant::Placements(1)}});
  return ranked;
}

evaluate::Verification with_gain_margin(double margin) {
  return {.findings = {{.check = evaluate::Check::gain_margin, .value = margin, .least = 3}}};
}

TEST(VerificationOrder, StandardStabilizersFollowByRankUntilOnePasses) {
  study::Study ranked = ranked_study({"policy", "pss4b", "linear", "pss2b", "cpss"}, "pss4b");
  ranked.verifications = {{"policy", with_gain_margin(4)}, {"pss4b", with_gain_margin(2)}};
  EXPECT_EQ(study::detail::next_standard_model(ranked), "pss2b");

  ranked.verifications.emplace_back("pss2b", with_gain_margin(4));
  EXPECT_EQ(study::detail::next_standard_model(ranked), std::nullopt);

  ranked.verifications.back().second = with_gain_margin(2);
  EXPECT_EQ(study::detail::next_standard_model(ranked), "cpss");
  ranked.verifications.emplace_back("cpss", with_gain_margin(2));
  EXPECT_EQ(study::detail::next_standard_model(ranked), std::nullopt);
}

TEST(VerificationOrder, AModelAboveTheBaselineGetsItsTurnOnlyIfNoBetterOneHasWon) {
  study::Study ranked = ranked_study({"policy", "linear", "pss4b", "cpss"}, "pss4b");
  ranked.verifications = {{"policy", with_gain_margin(4)}, {"pss4b", with_gain_margin(4)}};
  EXPECT_EQ(study::detail::overlooked_model(ranked), std::nullopt);

  ranked.verifications[0].second = with_gain_margin(2);
  EXPECT_EQ(study::detail::overlooked_model(ranked), "linear");
  ranked.verifications.emplace_back("linear", with_gain_margin(2));
  EXPECT_EQ(study::detail::overlooked_model(ranked), std::nullopt);
}

}  // namespace
}  // namespace nnpss::tests
