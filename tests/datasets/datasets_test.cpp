#include <algorithm>
#include <cmath>

#include "datasets/makers.hpp"
#include "tests/support/support.hpp"
#include "tune/structures.hpp"

namespace nnpss::tests {
namespace {

using datasets::Kind;

TEST(Datasets, SinesHoldTheShiftedSineInTheStatedShares) {
  const datasets::Dataset sines =
      datasets::make_sine({.frequency = 2, .sample_time = 0.01, .phases = 10, .amplitudes = 2, .samples = 0});
  ASSERT_EQ(sines.table.rows(), 10 * 2 * 50);
  const Radians turn = to_angular(2) * 0.01;
  for (std::size_t i = 0; i < sines.table.rows(); ++i) {
    const auto row = sines.table.row(i);
    ASSERT_NEAR(row[4],
                (std::sin(turn + to_radians(row[0])) * row[1] - std::sin(to_radians(row[0])) * row[2]) /
                    std::sin(turn),
                1e-14);
  }
  const auto parts = sines.table.column("split");
  EXPECT_EQ(std::ranges::count(parts, 0), 750);
  EXPECT_EQ(std::ranges::count(parts, 1), 150);
}

TEST(Datasets, TheSeedFixesTheSplit) {
  const auto split = [](std::uint64_t seed) {
    return datasets::draw_split(100, 0.15, 0.15, base::Seed(seed));
  };
  EXPECT_EQ(split(1), split(1));
  EXPECT_NE(split(1), split(2));
}

TEST(Datasets, BothFormatsComeBackWhole) {
  const Scratch scratch;
  datasets::Dataset sines = datasets::make_sine({});
  sines.command = "nnpss dataset sine grong";
  for (const char* name : {"sines.csv", "sines.npy"}) {
    datasets::save(sines, scratch / name);
    const datasets::Dataset again = datasets::load(scratch / name, Kind::sine, base::Seed());
    EXPECT_EQ(again.table.values, sines.table.values);
    EXPECT_EQ(again.constants, sines.constants);
    EXPECT_EQ(again.command, sines.command);
    EXPECT_THAT(error_of([&] { datasets::load(scratch / name, Kind::tuning, base::Seed()); }),
                HasSubstr("this is a sine dataset"));
  }
  std::filesystem::resize_file(scratch / "sines.npy", 1000);
  EXPECT_THAT(error_of([&] { datasets::load(scratch / "sines.npy", Kind::sine, base::Seed()); }),
              HasSubstr("truncated"));
}

TEST(Datasets, VersionOneOpens) {
  const datasets::Dataset optima =
      datasets::load(source_file("tests/data/tuning-v1.csv"), Kind::tuning, base::Seed());
  EXPECT_EQ(optima.table.rows(), 10);
  EXPECT_NEAR(optima.table.column("cdi").back(), 1.4787, 2e-3);
  EXPECT_EQ(optima.constants.at("washout_s"), 2);
}

TEST(Datasets, ATrajectoryHoldsWhatTheStabilizerReadAndGave) {
  const evaluate::Problem problem(load("grong", {"study.duration=0.5"}));
  const auto runs = datasets::make_trajectories(
      problem,
      {.count = 7, .stabilizers = on_generator(tune::TwoTap{5, 0, 1}.build(problem.data.controller))});
  ASSERT_EQ(runs.table.rows(), 7 * 501);
  for (std::size_t i = 0; i < runs.table.rows(); ++i) {
    ASSERT_NEAR(runs.table.row(i)[6], 5 * runs.table.row(i)[2], 1e-8);
    ASSERT_EQ(runs.part(i), runs.part(i - i % 501));
  }
}

}  // namespace
}  // namespace nnpss::tests
