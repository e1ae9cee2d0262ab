#include <algorithm>

#include "base/json.hpp"
#include "plant/analysis/closed_loop.hpp"
#include "plant/analysis/sparse_modes.hpp"
#include "plant/analysis/truncation.hpp"
#include "plant/dynamics/columns.hpp"
#include "tests/support/joined_copies.hpp"
#include "tests/support/reference.hpp"
#include "tune/structures.hpp"

namespace nnpss::tests {
namespace {

plant::Case two_area_islands(int count) {
  return plant::parse_case(plant::to_toml(joined_copies(load("two-area").grid, count, {}, 0)),
                           "islands.toml");
}

/// LAPACK on the dense matrix is the reference, for the values and the speeds' participation.
void expect_sparse_equals_dense(const plant::Case& data, const plant::Placements& stabilizers,
                                const plant::ModeSearch& search, bool distinct = true) {
  const plant::System system(data);
  const plant::Eigensystem dense =
      plant::eigensystem(plant::close_loop(plant::LinearPlant(system), stabilizers).a);
  const plant::Eigensystem sparse = plant::least_damped_modes(plant::SparseLoop(system, stabilizers), search);
  const auto below = static_cast<std::size_t>(std::ranges::count_if(
      dense.values, [&](Complex s) { return plant::damping_ratio(s) < search.damping; }));
  ASSERT_EQ(sparse.values.size(), std::min(below, search.count));
  ASSERT_GT(below, 0U);
  for (plant::Index i = 0; i < std::ssize(sparse.values); ++i) {
    EXPECT_NEAR(std::abs(sparse.values[i] - dense.values[i]), 0, 1e-6) << dense.values[i];
    for (plant::Index state = 0; distinct && state < dense.right.rows(); ++state)
      ASSERT_NEAR(sparse.participation(state, i), dense.participation(state, i), 1e-5) << dense.values[i];
  }
}

TEST(SparseModes, AreTheDenseOnesOfAnUnstableAndOfASmallSystem) {
  expect_sparse_equals_dense(load("moorty-39-weak"), {}, {100, 0.2});
  expect_sparse_equals_dense(load("grong"), {}, {});
  expect_sparse_equals_dense(load("two-area", {"loads=power"}), {}, {});
}

TEST(SparseModes, TakeInStabilizersOfEitherSign) {
  const plant::Case data = load("two-area");
  for (const double gain : {20.0, -20.0})
    expect_sparse_equals_dense(data, on_generator(tune::LeadLag{gain, 10, 0.1}.build(data.controller), 2),
                               {6});
}

TEST(SparseModes, CountEachOfTheEqualModesOfIdenticalIslands) {
  expect_sparse_equals_dense(two_area_islands(8), {}, {1000, 0.15}, false);
}

TEST(LargeNetwork, OneOfManyIslandsRunsAsTheOriginal) {
  const auto run = [](const plant::Case& data) {
    return plant::record(plant::System(data),
                         {.until = 2, .events = {plant::Event::parse("0.1 fault 7 0.05")}})
        .table;
  };
  // Thirty copies take the sparse network solver, and one the dense.
  const base::Table one = run(load("two-area"));
  const base::Table many = run(two_area_islands(30));
  for (const char* name : {"speed:1:1", "active_power:4:1", "voltage:9"})
    EXPECT_THAT(many.column(name), testing::Pointwise(testing::DoubleNear(1e-9), one.column(name))) << name;
}

using Wecc = Reference;

TEST_F(Wecc, TheSparseSolverFindsEveryModeUnderTenPerCent) {
  expect_sparse_equals_dense(pair("andes/wecc/wecc.raw", "andes/wecc/wecc_full.dyr"), {}, {1000, 0.1});
}

TEST_F(Wecc, ThreeCopiesGetTheSparseSolverByThemselves) {
  const Scratch scratch;
  const plant::Grid one = pair("andes/wecc/wecc.raw", "andes/wecc/wecc_full.dyr").grid;
  const Process run =
      nnpss("modes --json --count 3 " +
            scratch.write("joined.toml", plant::to_toml(joined_copies(one, 3, {1, 75, 150}, 0.02))));
  const Json found = Json::parse(run.out);
  EXPECT_EQ(found["solver"], "sparse");
  // The least damped mode is local, so each copy has it, near where ANDES finds it in one.
  ASSERT_EQ(found["modes"].size(), 3U);
  for (const Json& mode : found["modes"]) EXPECT_NEAR(mode["imag"], 8.3417, 0.01);
}

TEST_F(Wecc, ASimplifiedPlantClosesToTheSamePoorlyDampedModes) {
  const plant::Case data = pair("andes/wecc/wecc.raw", "andes/wecc/wecc_full.dyr");
  const plant::System system(data);
  const plant::LinearPlant whole(system);
  plant::Placements stabilizers;
  for (const int bus : {3, 29, 117})
    stabilizers.push_back(on_generator(tune::LeadLag{15, 10, 0.3}.build(data.controller), bus)[0]);
  const plant::LinearPlant simple = plant::as_seen_by(whole, stabilizers);
  EXPECT_LT(simple.order(), whole.order() / 3);
  const std::vector<Complex> found = plant::close_loop(simple, stabilizers).eigenvalues();
  for (const Complex s : plant::close_loop(whole, stabilizers).eigenvalues()) {
    if (plant::damping_ratio(s) < 0.15) expect_mode(found, s, 1e-3);
  }
}

}  // namespace
}  // namespace nnpss::tests
