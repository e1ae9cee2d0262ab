#include "base/text.hpp"
#include "plant/dynamics/system.hpp"
#include "tests/support/support.hpp"

namespace nnpss::tests {
namespace {

/// The lines of a page's `sh` blocks, as one script. A study runs in its quick form. That of `hydro` has run
/// already, as a fixture of these tests, so its folder is copied.
std::string script_of(const std::string& page) {
  std::string script = fmt::format(R"(set -e
nnpss() {{
  case "$*" in
  "study hydro -o out") cp -r '{1}/hydro' out && grep '"verdict"' out/results.json ;;
  study*) '{0}' "$@" --quick ;;
  *) '{0}' "$@" ;;
  esac
}}
)",
                                   NNPSS_PROGRAM, NNPSS_STUDIES_DIR);
  const std::string text = base::read_text(source_file(page));
  bool inside = false;
  for (const std::string_view line : base::split(text, '\n')) {
    if (line.starts_with("```")) {
      inside = line == "```sh";
    } else if (inside && !line.starts_with("scripts/test")) {  // which is what runs this
      script += base::replace_all(std::string(line), "scripts/run", "nnpss") + '\n';
    }
  }
  return script;
}

class Manual : public testing::Test {
 protected:
  std::string run_page(const std::string& page) const {
    std::filesystem::copy(source_file("examples"), scratch / "examples",
                          std::filesystem::copy_options::recursive);
    const Process run = scratch.run("bash " + scratch.write("page.sh", script_of(page)));
    EXPECT_EQ(run.exit_code, 0) << run.err;
    return run.out;
  }

  Scratch scratch;
};

TEST_F(Manual, TheReadmesCommandsRun) {
  EXPECT_THAT(run_page("README.md"),
              AllOf(HasSubstr("policy ranks first"), HasSubstr("Wrote firmware/pss.c")));
}

TEST_F(Manual, TheTutorialForAMachineEndsInCThatPassesItsSelfTest) {
  EXPECT_THAT(
      run_page("docs/tutorial-machine.md"),
      AllOf(HasSubstr("policy.json passes"), HasSubstr("self-test passed"), HasSubstr("tests/report.html")));
  const plant::System fitted(plant::load_case(scratch / "mine.toml"));
  EXPECT_NEAR(fitted.equations.units[0].rotor.device.inertia, 3.9, 0.04);
}

TEST_F(Manual, TheTutorialForAGridEndsInRecordsThatDampIt) {
  EXPECT_THAT(run_page("docs/tutorial-grid.md"), AllOf(HasSubstr("'IEEEST'"), HasSubstr("Model's damping")));
  EXPECT_EQ(scratch.nnpss("modes grid.raw --dyr tuned.dyr --below 0.1").out, "");
}

}  // namespace
}  // namespace nnpss::tests
