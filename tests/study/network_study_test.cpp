#include <cmath>
#include <map>

#include "base/json.hpp"
#include "deploy/model_file.hpp"
#include "tests/support/reference.hpp"

namespace nnpss::tests {
namespace {

using NetworkStudy = Reference;

TEST_F(NetworkStudy, RunsOnARawAndDyrPairBesideItsOwnStabilizers) {
  NNPSS_NEEDS_TRAINING();
  const Scratch scratch;
  const Process run =
      nnpss(fmt::format("study {} --dyr {} --quick --set study.duration=3 --set 'tuning.sites=1 3' --set "
                        "study.unseen_scenarios=40 -o {}",
                        file("andes/ieee14/ieee14.raw"), file("andes/ieee14/ieee14.dyr"), scratch / "out"));
  ASSERT_EQ(run.exit_code, 0) << run.err;
  EXPECT_THAT(run.out, AllOf(HasSubstr("--set 'study.contingencies=[\"1-2-1\""), HasSubstr("existing")));
  EXPECT_EQ(deploy::load_model(scratch / "out/models/policy.json").entries.size(), 2U);

  // The first in rank is the one whose ITAE, in the product over the unseen scenarios, is least.
  const Json results = base::read_json(scratch / "out/results.json");
  std::map<double, std::string> by_itae;
  for (const Json& stabilizer : results["stabilizers"]) {
    double sum = 0;
    for (std::size_t i = results["named_scenarios"]; i < stabilizer["scenarios"].size(); ++i) {
      const Json& itae = stabilizer["scenarios"][i]["itae"];
      sum += itae.is_null() ? 1e3 : std::log(itae.get<double>());
    }
    by_itae[sum] = stabilizer["name"];
  }
  EXPECT_THAT(results["verdict"].get<std::string>(), HasSubstr(by_itae.begin()->second + " ranks first"));
}

}  // namespace
}  // namespace nnpss::tests
