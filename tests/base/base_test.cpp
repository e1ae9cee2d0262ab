#include <cmath>

#include "base/csv.hpp"
#include "base/dual.hpp"
#include "base/json.hpp"
#include "base/npy.hpp"
#include "base/parallel.hpp"
#include "base/random.hpp"
#include "base/text.hpp"
#include "tests/support/support.hpp"

namespace nnpss::tests {
namespace {

TEST(Text, ParsesWholeFiniteNumbersOnly) {
  EXPECT_EQ(base::parse_number(" +0.30000E-01 "), 0.03);
  EXPECT_EQ(base::parse_number("1.5D2"), 150);
  for (const char* text : {"", "1.5x", "nan", "inf", "1e999", "+-1", "1 2"})
    EXPECT_FALSE(base::parse_number(text)) << text;
  EXPECT_FALSE(base::parse_integer("2.5"));
}

TEST(Text, SuggestsTheNearestWordOrListsThemAll) {
  EXPECT_EQ(base::suggest("reactnace", {"resistance", "reactance"}), "did you mean 'reactance'?");
  EXPECT_EQ(base::suggest("colour", {"min", "max"}), "the choices are min, max");
}

TEST(Files, EveryEncodingAndLineEndGivesTheSameText) {
  using namespace std::string_literals;
  const Scratch scratch;
  for (const std::string& bytes : {"\xC3\xA9\nx"s, "\xEF\xBB\xBF\xC3\xA9\r\nx"s, "\xE9\rx\x1A"s,
                                   "\xFF\xFE\xE9\0\r\0\n\0x\0"s, "\xFE\xFF\0\xE9\0\n\0x"s}) {
    EXPECT_EQ(base::read_text(scratch.write("file", bytes)), "\xC3\xA9\nx");
  }
}

TEST(Files, AnUncommittedFileLeavesTheOldOneAndNothingElse) {
  const Scratch scratch;
  const std::string path = scratch.write("file", "old");
  base::WholeFile(path).write("new");
  EXPECT_EQ(base::read_text(path), "old");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch.folder()), {}), 1);
}

TEST(Tables, CsvAndNpyKeepEveryDigit) {
  const Scratch scratch;
  const base::Table table{{"a", "b"}, {0.1, 1.0 / 3, -2e-300, 12345678.9}};
  base::write_csv(scratch / "t.csv", table);
  base::write_npy(scratch / "t.npy", table);
  EXPECT_EQ(base::read_csv(scratch / "t.csv").values, table.values);
  EXPECT_EQ(base::read_npy(scratch / "t.npy", table.columns).values, table.values);
}

TEST(Tables, NumPyReadsOursAndWeReadItsColumnOrder) {
  if (shell(NNPSS_PYTHON " -c 'import numpy'").exit_code != 0) GTEST_SKIP() << "NumPy is not installed";
  const Scratch scratch;
  base::write_npy(scratch / "ours.npy", {{"a", "b"}, {1, 2, 3, 4, 5, 6}});
  const Process python =
      shell(fmt::format("{} -c \"import numpy as n; a = n.load('{}'); print(a.tolist()); n.save('{}', "
                        "n.asfortranarray(2 * a))\"",
                        NNPSS_PYTHON, scratch / "ours.npy", scratch / "theirs.npy"));
  EXPECT_EQ(python.out, "[[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]]\n");
  EXPECT_THAT(base::read_npy(scratch / "theirs.npy", {"a", "b"}).values,
              testing::ElementsAre(2, 4, 6, 8, 10, 12));
}

TEST(Tables, ABadCellIsNamedWithItsLine) {
  const Scratch scratch;
  EXPECT_THAT(error_of([&] { base::read_csv(scratch.write("t.csv", "a,b\n1,2\n3,\n")); }),
              AllOf(HasSubstr("t.csv:3"), HasSubstr("'b' is empty")));
  EXPECT_EQ(base::read_csv(scratch.write("t.csv", "\"a\";b\n\n1,5;2\n")).column("a").at(0), 1.5);
}

TEST(Parallel, TheLowestIndexDecidesTheMessage) {
  EXPECT_EQ(error_of([] {
              base::parallel_for(1000, [](std::size_t i) {
                if (i % 100 == 37) base::fail("{}", i);
              });
            }),
            "37");
}

TEST(Random, NormalDrawsHaveTheRightMoments) {
  base::Random random(base::Seed(3) / "test");
  constexpr int count = 100000;
  double mean = 0;
  double variance = 0;
  for (int i = 0; i < count; ++i) {
    const double value = random.normal();
    mean += value / count;
    variance += value * value / count;
  }
  EXPECT_NEAR(mean, 0, 0.01);
  EXPECT_NEAR(variance, 1, 0.02);
}

TEST(Dual, GivesTheClosedFormDerivative) {
  const base::Dual x(0.7, 1);
  EXPECT_NEAR((exp(x) * sin(x) / sqrt(x)).slope,
              std::exp(0.7) / std::sqrt(0.7) * (std::sin(0.7) * (1 - 1 / 1.4) + std::cos(0.7)), 1e-14);
}

}  // namespace
}  // namespace nnpss::tests
