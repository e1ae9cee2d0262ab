#include <cmath>

#include "deploy/export.hpp"
#include "tests/support/fmu.hpp"
#include "tests/support/random_policy.hpp"
#include "tune/structures.hpp"

namespace nnpss::tests {
namespace {

/// A policy and a lead-lag, exported for other simulators, and a swing for them to read.
class Hosts : public testing::Test {
 protected:
  void SetUp() override {
    std::string text;
    for (int k = 0; k < 200; ++k) {
      const auto swing = [&](double rest, double size, double phase) {
        return static_cast<float>(rest + size * k / 200 * std::sin(0.09 * k + phase));
      };
      const Sample& sample = samples.emplace_back(
          Sample{swing(0, 2e-3, 0), swing(0.4, 0.1, 1.5), swing(0.1, 0.05, 2), swing(1, 0.01, 3)});
      text += fmt::format("{} {} {} {}\n", double{sample[0]}, double{sample[1]}, double{sample[2]},
                          double{sample[3]});
    }
    scratch.write("samples", text);
    deploy::save_model({{{.kind = "a \"policy\"", .stabilizer = policy}}}, scratch / "a.json");
    deploy::save_model({{{.stabilizer = lead_lag}}}, scratch / "b.json");
    for (const char* arguments :
         {"a.json --format dll --name a", "b.json --format dll --name b", "a.json --format fmu --name unit"})
      ASSERT_EQ(scratch.nnpss(fmt::format("export {} -o .", arguments)).exit_code, 0);
  }

  void expect_outputs(const std::string& command, const std::vector<infer::Stabilizer>& stabilizers) const {
    const Process run = scratch.run(command + " <samples");
    ASSERT_EQ(run.exit_code, 0) << run.err;
    const std::string text = base::replace_all(base::replace_all(run.out, "\r", ""), "\n", " ");
    const auto numbers = base::words(text);
    ASSERT_EQ(numbers.size(), samples.size() * stabilizers.size());
    for (std::size_t i = 0; i < stabilizers.size(); ++i) {
      const std::vector<float> wanted = run_infer(stabilizers[i], samples);
      EXPECT_GT(std::ranges::max(wanted), 0.02F);
      for (std::size_t k = 0; k < wanted.size(); ++k)
        ASSERT_NEAR(base::parse_number(numbers[k * stabilizers.size() + i]).value(), wanted[k],
                    1e-5 * stabilizers[i].limits.max)
            << k;
    }
  }

  void expect_both_interfaces(const std::string& host, const std::string& extension,
                              const std::string& platform) const {
    expect_outputs(fmt::format("{0} cigre ./a.{1} ./b.{1}", host, extension), {policy, lead_lag});
    const Fmu fmu(scratch / "unit.fmu");
    std::filesystem::copy(fmu.file(fmt::format("binaries/{}/unit.{}", platform, extension)),
                          scratch.folder());
    expect_outputs(
        fmt::format("{} fmi ./unit.{} '{}'", host, extension, fmu.xml("/fmiModelDescription/@guid")),
        {policy});
  }

  Scratch scratch;
  std::vector<Sample> samples;
  const infer::Stabilizer policy = random_policy({}, 0.1);
  const infer::Stabilizer lead_lag = tune::LeadLag{20, 3, 0.1, 0.02, 2}.build({});
};

TEST_F(Hosts, LinuxLibrariesGiveTheOutputsOfInferSideBySide) {
  ASSERT_EQ(
      scratch.run(fmt::format("{} '{}' -o host -ldl", NNPSS_C_COMPILER, source_file("tests/deploy/host.c")))
          .exit_code,
      0);
  expect_both_interfaces("./host", "so", "linux64");
  const Process strict = scratch.run(
      fmt::format("{} -std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -c a_dll.c", NNPSS_C_COMPILER));
  EXPECT_EQ(strict.exit_code, 0) << strict.err;
}

TEST_F(Hosts, WindowsLibrariesDoSoUnderWine) {
  if (shell("command -v wine && command -v x86_64-w64-mingw32-gcc").exit_code != 0)
    GTEST_SKIP() << "Wine or MinGW is not installed";
  ASSERT_EQ(
      scratch.run(fmt::format("x86_64-w64-mingw32-gcc '{}' -o host.exe", source_file("tests/deploy/host.c")))
          .exit_code,
      0);
  const std::string wine =
      fmt::format("WINEPREFIX='{}' WINEDEBUG=-all WINEDLLOVERRIDES=mscoree,mshtml= wine", scratch / "wine");
  expect_both_interfaces(wine + " host.exe", "dll", "win64");
  scratch.run(wine + "server --kill");
}

TEST_F(Hosts, WithoutMinGwTheExportSaysWhatToInstall) {
  const Process run = scratch.run(
      fmt::format("CC_WINDOWS=absent '{}' export b.json --format dll --name c -o .", NNPSS_PROGRAM));
  EXPECT_EQ(run.exit_code, 0);
  EXPECT_THAT(run.err, HasSubstr("gcc-mingw-w64-x86-64"));
  EXPECT_TRUE(std::filesystem::exists(scratch / "c.so"));
}

TEST_F(Hosts, TheFmusOutputDependsOnNoInputAtOnce) {
  const Fmu fmu(scratch / "unit.fmu");
  EXPECT_EQ(fmu.xml(R"(count(//Unknown[@dependencies=""]))"), "2");
}

TEST_F(Hosts, FmpyBuildsAndRunsASourceFmu) {
  if (!std::filesystem::exists(NNPSS_FMPY))
    GTEST_SKIP() << "FMPy is not installed; scripts/test does that where there is micromamba";
  const Process run =
      scratch.run(fmt::format("CC=none '{0}' export b.json --format fmu -o . && '{1}' compile pss.fmu && "
                              "'{1}' simulate pss.fmu --output-file out.csv",
                              NNPSS_PROGRAM, NNPSS_FMPY));
  EXPECT_EQ(run.exit_code, 0) << run.out << run.err;
}

TEST(DyrExport, PutsFurtherLagsIntoOneFactorAndWarnsOfWhatOthersMisread) {
  const auto exported = [](Seconds lag, int stages) {
    const deploy::Model model{
        {{deploy::Target{7, "1"}, "cpss", {}, tune::LeadLag{8, 10, 0.1, lag, stages}.build({})}}};
    return deploy::export_model(model, deploy::Format::dyr, "pss")[0];
  };
  const deploy::ExportedFile four = exported(0.04, 4);
  EXPECT_THAT(base::words(base::replace_all(four.content, "\n", " ")),
              testing::IsSupersetOf({"7", "1", "0.08", "0.0016", "0.2", "0.01"}));
  EXPECT_THAT(four.content, testing::Not(HasSubstr("'1'")));
  EXPECT_THAT(four.warning, HasSubstr("A5 and A6"));
  EXPECT_EQ(exported(0.04, 2).warning, "");
  EXPECT_THAT(exported(0.005, 2).warning, HasSubstr("a step of 0.0025 s at most"));
}

}  // namespace
}  // namespace nnpss::tests
