#include "base/csv.hpp"
#include "base/json.hpp"
#include "base/limits.hpp"
#include "base/text.hpp"
#include "deploy/model_file.hpp"
#include "tests/support/support.hpp"

namespace nnpss::tests {
namespace {

std::string repeated(std::size_t count, const std::function<std::string(std::size_t)>& part) {
  std::string text;
  for (std::size_t i = 0; i < count; ++i) text += part(i);
  return text;
}

std::string repeated(std::size_t count, const std::string& part) {
  return repeated(count, [&](std::size_t /*index*/) { return part; });
}

std::string saved_model() { return base::read_text(source_file("tests/data/tuner-v1.json")); }

std::vector<std::string> names_in(const Path& folder) {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(folder))
    names.push_back(entry.path().filename());
  return names;
}

TEST(Limits, EachRefusesInOneLineWithinAGibibyte) {
  const Scratch scratch;
  for (const char* name : {"huge.raw", "huge.toml", "huge.json", "huge.csv", "huge.cff"})
    std::filesystem::resize_file(scratch.write(name, "x\n"), std::uintmax_t{4} << 30U);
  scratch.write("deep.json", repeated(100000, "["));
  scratch.write("keys.json",
                '{' + repeated(20000, [](std::size_t i) { return fmt::format("\"{}\":0,", i); }));
  scratch.write("deep.toml", "a = " + repeated(100000, "["));
  scratch.write("dotted.toml", repeated(100000, "a.") + "a = 1");
  scratch.write("lines.raw", std::string(base::limits::text_lines + 1, '\n'));
  scratch.write("buses.raw", "0,100,33,0,0,50\n\n\n" + repeated(base::limits::buses + 5, [](std::size_t i) {
                               return fmt::format("{}\n", i + 1);
                             }));
  scratch.write("fields.dyr", repeated(5000, "1 "));
  Json model = Json::parse(saved_model());
  model["stabilizers"][0]["operations"] =
      Json::parse('[' +
                  repeated(2000,
                           [](std::size_t i) {
                             return fmt::format(R"({{"name":"n{}","op":"exp","inputs":["reactance"]}},)", i);
                           }) +
                  R"({"name":"last","op":"exp","inputs":["reactance"]}])");
  scratch.write("layers.json", model.dump());

  // The sanitizers reserve terabytes of addresses.
  const std::string cap = std::string_view(NNPSS_CXX_FLAGS).find("sanitize") == std::string_view::npos
                              ? "ulimit -v 1048576; "
                              : "";
  for (const auto& [arguments, message] :
       {std::pair<std::string, std::string>{"modes huge.raw", "larger than 64 MiB"},
        {"modes huge.toml", "larger than 64 MiB"},
        {"describe huge.json", "larger than 64 MiB"},
        {"ringdown huge.csv", "larger than 512 MiB"},
        {"ringdown huge.cff", "larger than 512 MiB"},
        {"describe deep.json", "nested more than 64"},
        {"describe keys.json", "keys in one object"},
        {"modes deep.toml", "nested more than 64"},
        {"modes dotted.toml", "nested more than 64"},
        {"modes lines.raw", "over 4000000 lines"},
        {"modes buses.raw", "over 100000 buses"},
        {"modes " + source_file("examples/three-machines.raw") + " --dyr fields.dyr", "over 1000 fields"},
        {"describe layers.json", "over 1000 operations"},
        {"simulate hydro --until 1e9 -o run.csv", "at most 100000 s"},
        {"simulate hydro --until 1000 --step 1e-6 -o run.csv", "rows"},
        {"study hydro --set study.duration=50000 -o out", "samples, which is the limit"},
        {"study hydro --set study.unseen_scenarios=2000000 -o out", "100000 at most"},
        {"dataset sine grong --phases 2000000 --amplitudes 2000000 -o d.npy", "is the most"},
        {"train ssnn grong --hidden 100000 -o m.json", "weights"}}) {
    const Process run = scratch.run(fmt::format("({}'{}' {})", cap, NNPSS_PROGRAM, arguments));
    EXPECT_EQ(run.exit_code, 1) << arguments;
    EXPECT_THAT(run.err, HasSubstr(message)) << arguments;
    EXPECT_EQ(std::count(run.err.begin(), run.err.end(), '\n'), 1) << run.err;
  }
}

TEST(NothingLost, AKillOrAFullDiskLeavesTheEarlierResultAndNothingElse) {
  const Scratch scratch;
  const std::string command =
      "'" NNPSS_PROGRAM "' simulate two-area --event '1 fault 7 0.05' --until 90000 -o run.csv";
  for (const std::string ending : {"timeout -s KILL 0.5 ", "timeout -s INT 0.5 ", "ulimit -f 64; "}) {
    scratch.write("run.csv", "earlier");
    const Process run = scratch.run('(' + ending + command + ')');
    EXPECT_NE(run.exit_code, 0);
    EXPECT_EQ(base::read_bytes(scratch / "run.csv"), "earlier") << ending;
    EXPECT_THAT(names_in(scratch.folder()), testing::ElementsAre("run.csv")) << ending;
    if (ending.starts_with("ulimit")) {
      EXPECT_THAT(run.err, HasSubstr("run.csv: cannot write it: file too large; make room"));
    }
  }
  EXPECT_THAT(scratch.nnpss("simulate hydro -o /dev/full").err, HasSubstr("no space left"));
}

TEST(NothingLost, FilesThatBelongTogetherAreReplacedTogether) {
  const Scratch scratch;
  scratch.write("m.json", saved_model());
  for (const char* name : {"c/pss.h", "c/pss.c"}) scratch.write(name, "earlier");
  ASSERT_EQ(scratch.nnpss("export m.json --format c --self-test -o whole").exit_code, 0);
  const std::uintmax_t header_blocks = std::filesystem::file_size(scratch / "whole/pss.h") / 512 + 1;
  EXPECT_EQ(scratch
                .run(fmt::format("(ulimit -f {}; '{}' export m.json --format c --self-test -o c)",
                                 header_blocks, NNPSS_PROGRAM))
                .exit_code,
            1);
  EXPECT_EQ(base::read_bytes(scratch / "c/pss.h") + base::read_bytes(scratch / "c/pss.c"), "earlierearlier");
  EXPECT_EQ(names_in(scratch / "c").size(), 2U);
}

TEST(NothingLost, NoCommandWritesOverItsInput) {
  const Scratch scratch;
  const std::string toml = plant::to_toml(load("grong-linear"));
  scratch.write("mine.toml", toml);
  for (const char* name : {"m.json", "out/results.json", "pss.h", "d.csv.json"})
    scratch.write(name, saved_model());
  scratch.nnpss("simulate two-area --event '0 fault 7 0.05' --until 5 --columns speed:1 -o run.csv");
  std::filesystem::create_symlink("mine.toml", scratch / "link.csv");
  for (const char* arguments :
       {"cases mine.toml -o mine.toml", "modes mine.toml -o ./mine.toml", "simulate mine.toml -o link.csv",
        "simulate mine.toml --pss m.json --plot m.json -o other.csv", "tune mine.toml -o mine.toml",
        "train ssnn mine.toml -o mine.toml", "train ssnn mine.toml --data run.csv -o run.csv",
        "dataset trajectories mine.toml --pss d.csv.json --count 1 -o d.csv", "export pss.h --format c -o .",
        "evaluate mine.toml out/results.json --set study.unseen_scenarios=0 -o out",
        "ringdown run.csv -o run.csv", "replay m.json run.csv -o m.json"}) {
    const Process run = scratch.nnpss(arguments);
    EXPECT_EQ(run.exit_code, 1) << arguments;
    EXPECT_THAT(run.err, HasSubstr("would replace an input")) << arguments;
  }
  EXPECT_EQ(base::read_text(scratch / "mine.toml"), toml);
  for (const char* name : {"m.json", "out/results.json", "pss.h", "d.csv.json"})
    EXPECT_EQ(base::read_text(scratch / name), saved_model());
}

const std::string awkward = R"(=1+"</script><b id=x>*/ #error \)";

TEST(TextStaysText, InPages) {
  const Scratch scratch;
  const std::string named = fmt::format("name = '{0}'\ndescription = '{0}'\n", awkward);
  const std::string body = base::replace_all(plant::to_toml(load("two-area").grid), "\nbus = 1\n",
                                             fmt::format("\nbus = 1\nid = '{}'\n", "<b id=x>"));
  scratch.write("mine.toml", named + body +
                                 fmt::format("[study]\nunseen_scenarios = 0\nduration = "
                                             "1\n[[scenario]]\nname = '{}'\nevents = ['0 fault 7 0.05']\n",
                                             awkward));
  scratch.write("in.csv", "time,<b id=x></script>\n" + repeated(200, [](std::size_t i) {
                            return fmt::format("{},{}\n", 0.05 * static_cast<double>(i),
                                               std::sin(0.3 * static_cast<double>(i)));
                          }));
  for (const auto& [arguments, page] : {std::pair{"modes mine.toml -o page.html", "page.html"},
                                        {"simulate mine.toml --until 1 -o page.html", "page.html"},
                                        {"evaluate mine.toml none -o out", "out/report.html"},
                                        {"ringdown in.csv -o page.html", "page.html"}}) {
    const Process run = scratch.nnpss(arguments);
    ASSERT_EQ(run.exit_code, 0) << run.err;
    const std::string html = base::read_text(scratch / page);
    EXPECT_EQ(html.find("<b id"), std::string::npos) << arguments;
    EXPECT_NE(html.find("&lt;b id"), std::string::npos) << arguments;
  }
}

TEST(TextStaysText, InExportedCodeAndTheFmu) {
  const Scratch scratch;
  const infer::Stabilizer stabilizer{0.01, {-1, 1}, {awkward}, {{awkward + "2", {awkward}, infer::Fir{{1}}}}};
  deploy::save_model({{{deploy::Target{1, awkward}, awkward, {{awkward, 1}}, stabilizer}},
                      {awkward, awkward + "\n\x01", awkward, 1, {}, {{awkward, {0, 1}}}}},
                     scratch / "m.json");
  for (const char* format : {"c", "cpp", "fmu"})
    ASSERT_EQ(scratch.nnpss(fmt::format("export m.json --format {} -o .", format)).err, "");
  const Process check =
      scratch.run("'" NNPSS_C_COMPILER "' -Wall -Werror -fsyntax-only pss.c && '" NNPSS_CXX_COMPILER
                  "' -std=c++17 -fsyntax-only -x c++ pss.hpp && unzip -p pss.fmu modelDescription.xml | "
                  "xmllint --noout -");
  EXPECT_EQ(check.exit_code, 0) << check.err;
}

TEST(TextStaysText, AnInputNamedLikeAKeywordIsRefused) {
  const Scratch scratch;
  const infer::Stabilizer stabilizer{0.01, {-1, 1}, {"switch"}, {{"out", {"switch"}, infer::Fir{{1}}}}};
  deploy::save_model({{{std::nullopt, "cpss", {}, stabilizer}}, {}}, scratch / "m.json");
  EXPECT_THAT(scratch.nnpss("export m.json --format c -o .").err, HasSubstr("'switch', which is taken"));
}

TEST(TextStaysText, InCsv) {
  const Scratch scratch;
  const base::Table table{{"time", "=1+2", "@SUM(\"a\",b)", "-x;y"}, {0, 1, 2, 3}};
  base::write_csv(scratch / "t.csv", table);
  EXPECT_EQ(base::read_text(scratch / "t.csv"), "time,'=1+2,\"'@SUM(\"\"a\"\",b)\",\"'-x;y\"\n0,1,2,3\n");
  EXPECT_EQ(base::read_csv(scratch / "t.csv").columns, table.columns);
}

TEST(WithoutLibTorch, TrainingSaysWhatIsMissing) {
  const Scratch scratch;
  std::filesystem::copy_file(NNPSS_PROGRAM, scratch / "nnpss");  // far from its plug-ins
  EXPECT_EQ(scratch.run("./nnpss tune grong-linear --iterations 2 -o pss.json").exit_code, 0);
  for (const char* arguments :
       {"train policy hydro -o m.json", "train ssnn grong -o m.json", "study hydro -o out"}) {
    const Process run = scratch.run(fmt::format("./nnpss {}", arguments));
    EXPECT_EQ(run.exit_code, 1);
    EXPECT_THAT(run.err, HasSubstr("training needs LibTorch"));
  }
}

TEST(Shell, CompletesCommandsFlagsAndChoices) {
  const Scratch scratch;
  scratch.write("nnpss.bash", nnpss("--completion").out);
  const auto completed = [&](const std::string& words) {
    return scratch
        .run(fmt::format("bash -c '. ./nnpss.bash; COMP_WORDS=({}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); "
                         "_nnpss; echo ${{COMPREPLY[*]}}'",
                         words))
        .out;
  };
  EXPECT_EQ(completed("nnpss ri"), "ringdown\n");
  EXPECT_EQ(completed("nnpss study hy"), "hydro\n");
  EXPECT_EQ(completed("nnpss train po"), "policy\n");
  EXPECT_EQ(completed("nnpss modes --so"), "--solver\n");
  EXPECT_EQ(completed("nnpss export m.json --format c"), "c cpp\n");
  EXPECT_THAT(nnpss("--man").out,
              AllOf(testing::StartsWith(".TH NNPSS 1"), HasSubstr("\\-\\-skip\\-unknown")));
}

}  // namespace
}  // namespace nnpss::tests
