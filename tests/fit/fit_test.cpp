#include "fit/fit.hpp"

#include <cmath>
#include <map>

#include "base/json.hpp"
#include "base/parallel.hpp"
#include "plant/dynamics/simulate.hpp"
#include "tests/support/reference.hpp"
#include "tune/structures.hpp"

namespace nnpss::tests {
namespace {

using plant::Setting;

const std::array<std::string, 3> usual_keys{"machine.h", "exciter.gain", "grid.reactance"};

/// A plant whose data sheet is 40 % off in each usual key, and what its noisy sensors record.
struct Site {
  explicit Site(std::uint64_t seed) : random(base::Seed(seed) / "site"), run_seed(seed) {
    truth = {random.uniform({2, 4}), random.uniform({100, 250}), random.uniform({0.1, 0.4})};
    plant::Settings real{Setting::number("operating_point.power", random.uniform({0.4, 0.8}))};
    plant::Settings wrong;
    for (std::size_t i = 0; i < truth.size(); ++i) {
      real.push_back(Setting::number(usual_keys.at(i), truth.at(i)));
      wrong.push_back(Setting::number(usual_keys.at(i), truth.at(i) * (1 + 0.4 * random.sign())));
    }
    data_sheet = actual.with(wrong);
    actual = actual.with(real);
  }

  base::Recording record(const std::string& event, const plant::Placements& stabilizers = {}) {
    const plant::System system(actual);
    base::Recording recording{
        "site.csv",
        {{"time", "speed_deviation", "active_power", "reactive_power", "voltage", "voltage_angle_deg"}},
        std::vector<std::string>(6)};
    plant::simulate(
        system,
        {.until = 8, .events = {plant::Event::parse(event)}, .stabilizers = stabilizers, .seed = run_seed},
        [&](const plant::Snapshot& now) {
          const plant::Signals<double>& signals = now.signals()[0];
          std::vector<double> row{now.time};
          for (std::size_t i = 0; i < 4; ++i)
            row.push_back(signals.measured(i) + system.controller.noise.levels().at(i) * random.normal());
          row.push_back(to_degrees(std::arg(plant::to_complex(signals.regulated_voltage))));
          recording.add_row(row);
          return true;
        });
    return recording;
  }

  base::Random random;
  base::Seed run_seed;
  std::array<double, 3> truth{};
  plant::Case actual = load("hydro"), data_sheet;
};

const std::string step = "1 vref 1 0.03";

void expect_within(const fit::Result& result, const Site& site, double share) {
  EXPECT_EQ(result.failure, "");
  for (std::size_t i = 0; i < result.estimates.size(); ++i)
    EXPECT_NEAR(result.estimates[i].value / site.truth.at(i), 1, share) << usual_keys.at(i);
}

TEST(FitOverDraws, IsWithinThreePercentAndItsIntervalsHoldTheTruth) {
  const auto held = base::parallel_map(100, [](std::size_t draw) {
    Site site(draw);
    const fit::Result result =
        fit::fit_case(site.data_sheet, {{site.record(step), {plant::Event::parse(step)}}}, {});
    expect_within(result, site, 0.03);
    std::array<bool, 3> holds{};
    for (std::size_t i = 0; i < holds.size(); ++i)
      holds.at(i) = result.estimates.at(i).interval.contains(site.truth.at(i));
    return holds;
  });
  for (std::size_t i = 0; i < 3; ++i) {
    const auto count = std::ranges::count_if(held, [&](const auto& holds) { return holds.at(i); });
    std::cout << usual_keys.at(i) << " is held " << count << " times\n";
    EXPECT_GE(count, 88);
  }
}

TEST(Fit, AllowsForTheStabilizerAWrongClockAndASensorsOffsetAndLag) {
  Site site(1);
  const plant::Placements stabilizers = on_generator(tune::LeadLag{8, 3, 0.06, 0.02, 2}.build({}));
  base::Recording recording = site.record(step, stabilizers);
  // Backward Euler's lag of 0.04 s on the power, and an offset on the speed.
  std::vector<double>& values = recording.table.values;
  for (std::size_t row = 0; row < recording.table.rows(); ++row) {
    values[6 * row + 1] += 3e-4;
    if (row > 0) values[6 * row + 2] = std::lerp(values[6 * row - 4], values[6 * row + 2], 0.2);
  }
  const fit::Result result =
      fit::fit_case(site.data_sheet, {{recording, {plant::Event::parse("1.45 vref 1 0.03")}}},
                    {.stabilizers = stabilizers});
  expect_within(result, site, 0.03);
  const fit::RecordingFit& found = result.recordings.at(0);
  EXPECT_NEAR(found.events.at(0).time, 1, 0.01);
  EXPECT_NEAR(std::ranges::find(found.signals, "active_power", &fit::SignalFit::name)->lag, 0.04, 0.01);
  EXPECT_NEAR(std::ranges::find(found.signals, "speed_deviation", &fit::SignalFit::name)->offset, 3e-4, 1e-5);
}

TEST(Fit, PlaysTheTerminalsBackWithNoModelOfTheGrid) {
  Site site(2);
  const fit::Result result =
      fit::fit_case(site.data_sheet, {{site.record("1 ramp grid.voltage -0.05 0.1")}}, {});
  ASSERT_EQ(result.estimates.size(), 2U);
  EXPECT_TRUE(result.recordings[0].playback);
  expect_within(result, site, 0.05);
}

TEST(Fit, NamesWhatTheDataCannotTellApartAndTheTestThatWould) {
  Site site(3);
  site.actual = site.actual.with({{"transformer.compensation", "0"}});
  site.data_sheet = site.actual.with({{"exciter.max", "6.5"}});
  const fit::Result result =
      fit::fit_case(site.data_sheet, {{site.record("1 vref 1 0.01"), {plant::Event::parse("1 vref 1 0.01")}}},
                    {.free = {"machine.h", "exciter.max", "grid.reactance", "transformer.reactance"}});
  ASSERT_EQ(result.failure, "");
  EXPECT_TRUE(result.estimates[0].determined);
  // So small a step never reaches the ceiling, and the terminals see only the sum of the two reactances.
  EXPECT_FALSE(result.estimates[1].determined);
  EXPECT_NEAR(result.estimates[1].value, 6.5, 0.01);
  EXPECT_THAT(result.estimates[1].next_test, HasSubstr("pulse of 10 %"));
  EXPECT_THAT(result.estimates[3].confounded_with, testing::ElementsAre("grid.reactance"));
}

TEST(Fit, WritesTheCaseWithItsRangeAndNoneAfterABadFit) {
  const Scratch scratch;
  ASSERT_EQ(scratch
                .nnpss("simulate hydro --set machine.h=3.3 --set grid.reactance=0.15 --event '1 vref 1 0.02' "
                       "--until 6 -o site.csv")
                .exit_code,
            0);
  const Process good = scratch.nnpss("fit hydro site.csv --event '1 vref 1 0.02' -o fitted.toml --json");
  ASSERT_EQ(good.exit_code, 0) << good.err;
  const Json inertia = Json::parse(good.out)["parameters"][0];
  EXPECT_NEAR(inertia["value"], 3.3, 0.003);
  const plant::StudyPlan plan = load(scratch / "fitted.toml").plan;
  EXPECT_NEAR(std::ranges::find(plan.range, "machine.h", &plant::RangeAxis::key)->interval.low,
              inertia["low"], 1e-4);
  EXPECT_THAT(base::read_text(scratch / "fitted.html"), HasSubstr("before the fit"));

  const Process bad = scratch.nnpss("fit hydro site.csv --event '1 power 1 0.1' -o bad.toml");
  EXPECT_EQ(bad.exit_code, 1);
  EXPECT_THAT(bad.err, HasSubstr("unexplained"));
  EXPECT_FALSE(std::filesystem::exists(scratch / "bad.toml"));
  EXPECT_THAT(scratch.nnpss("fit hydro site.csv -o bad.toml").err,
              HasSubstr("name what happened with --event"));
  EXPECT_THAT(scratch.nnpss("fit hydro site.csv --event '1 vref 1 0.02' --free machine.hh -o bad.toml").err,
              HasSubstr("'h'"));
}

struct PsseRun {
  std::string exciter, files, flags;
  int bus;
  std::map<std::string, double> shown, hidden;  ///< the values in its DYR file
};

class FitOfPsse : public Reference, public testing::WithParamInterface<PsseRun> {};

TEST_P(FitOfPsse, GetsBackWhatTheEventShowsAndNamesTheRest) {
  const PsseRun& run = GetParam();
  std::string arguments =
      base::replace_all(run.files, "@", file("psse/" + run.exciter + "/")) + ' ' + run.flags;
  double factor = 0.7;
  for (const auto* values : {&run.shown, &run.hidden}) {
    for (const auto& [key, value] : *values) {
      arguments += fmt::format(" --free {0} --set generator.{1}.{0}={2}", key, run.bus, factor * value);
      factor = 2 - factor;
    }
  }
  const Process fitted = Scratch().nnpss("fit --json -o fitted.toml " + arguments);
  ASSERT_EQ(fitted.exit_code, 0) << fitted.err;
  const Json parameters = Json::parse(fitted.out)["parameters"];
  std::size_t i = 0;
  for (const auto& [key, value] : run.shown) {
    EXPECT_NEAR(parameters[i]["value"].get<double>() / value, 1, 0.03) << key;
    EXPECT_TRUE(parameters[i++]["determined"]) << key;
  }
  for (; i < parameters.size(); ++i) EXPECT_FALSE(parameters[i]["determined"]) << parameters[i]["key"];
}

INSTANTIATE_TEST_SUITE_P(
    Exciters, FitOfPsse,
    testing::Values(
        PsseRun{"SEXS",
                "@ThreeBusMulti.raw --dyr @ThreeBus_SEXS.dyr @SEXS_RESULTS.csv",
                "--event '1 trip 101-102-1' --column voltage=1 --column field_voltage=6",
                102,
                {{"exciter.k", 20}, {"exciter.tb", 5}, {"exciter.te", 1}, {"machine.h", 6.175}},
                {{"exciter.emax", 50}}},
        PsseRun{"ESAC1A",
                "@ThreeBusMulti.raw --dyr @ThreeBus_ESAC1A.dyr @TEST_ESAC1A.csv",
                "--event '1 trip 101-102-1' --column angle_deg=1 --column voltage=2",
                102,
                {{"exciter.ka", 200}, {"exciter.kf", 0.02}, {"exciter.te", 1.333}, {"machine.h", 6.175}},
                {{"exciter.vrmin", -10}}},
        PsseRun{"EXST1",
                "@TVC_System_32.raw --dyr @TVC_System.dyr @results_PSSe.csv",
                "--event '1 trip 1-4-1' --column voltage=2 --column speed=5 --column field_voltage=6",
                2,
                {{"exciter.ka", 200},
                 {"exciter.ta", 0.1},
                 {"exciter.tb", 20},
                 {"exciter.vrmax", 6},
                 {"machine.h", 3.5}},
                {{"exciter.vimax", 5}}}),
    [](const auto& test) { return test.param.exciter; });

}  // namespace
}  // namespace nnpss::tests
