#include "evaluate/ringdown.hpp"

#include <algorithm>
#include <cmath>

#include "base/json.hpp"
#include "tests/support/reference.hpp"

namespace nnpss::tests {
namespace {

const std::array<Complex, 2> two_modes{Complex(-0.15, 3.9), Complex(-0.45, 7.6)};

/// From the disturbance on, two sines that start at zero.
double two_sines(Seconds time, double second = 0.7) {
  return time < 0 ? 0 : std::exp(two_modes[0] * time).imag() + second * std::exp(two_modes[1] * time).imag();
}

base::Recording sampled(Hertz rate, Interval span, double noise, std::uint64_t seed,
                        const std::vector<std::function<double(Seconds)>>& channels) {
  base::Recording recording{"made.csv", {{"time"}}, std::vector<std::string>(channels.size() + 1)};
  for (std::size_t i = 0; i < channels.size(); ++i) recording.table.columns.push_back(fmt::format("c{}", i));
  base::Random random{base::Seed(seed)};
  for (int k = 0; k < span.width() * rate; ++k) {
    const Seconds time = recording.table.values.emplace_back(span.low + k / rate);
    for (const auto& channel : channels)
      recording.table.values.push_back(channel(time) + noise * random.normal());
  }
  return recording;
}

evaluate::Ringdown estimated(base::Recording recording) {
  return evaluate::estimate_ringdown(evaluate::measured_signals(recording, {}, "time", recording.warnings));
}

void expect_both_modes(const evaluate::Ringdown& found, double tolerance = 0.03) {
  ASSERT_GE(found.modes.size(), 2U);
  EXPECT_LE(found.modes.size(), 4U);
  std::vector<Complex> values;
  for (const auto& mode : found.modes) values.push_back(mode.eigenvalue);
  for (const Complex wanted : two_modes)
    EXPECT_LT(std::abs(nearest(values, wanted) - wanted), tolerance) << wanted;
}

TEST(Ringdown, FindsTwoModesUnderAnOffsetAndOnePerCentOfNoise) {
  for (std::uint64_t seed = 1; seed <= 10; ++seed) {
    const auto found =
        estimated(sampled(30, {0, 20}, 0.015, seed, {[](Seconds t) { return 50 + two_sines(t); }}));
    expect_both_modes(found);
    EXPECT_LT(std::abs(found.modes[0].eigenvalue.real() - two_modes[0].real()),
              5 * found.modes[0].standard_error.real());
  }
}

TEST(Ringdown, GivesEachChannelsAmplitudeAndPhaseAboveATrend) {
  const auto found = estimated(sampled(
      200, {0, 15}, 1e-4, 1,
      {[](Seconds t) { return 0.3 * t + two_sines(t); }, [](Seconds t) { return -2 * two_sines(t, 0); }}));
  expect_both_modes(found, 1e-3);
  ASSERT_EQ(found.window.low, 0);
  // A sine is a cosine at -90 degrees.
  EXPECT_LT(std::abs(found.modes[0].amplitudes[0] - Complex(0, -1)), 1e-3);
  EXPECT_LT(std::abs(found.modes[0].amplitudes[1] - Complex(0, 2)), 1e-3);
  EXPECT_LT(std::abs(found.modes[1].amplitudes[0] - Complex(0, -0.7)), 1e-3);
}

TEST(Ringdown, ChoosesAWindowAfterTheFaultAndBeforeTheNextEvent) {
  const auto found =
      estimated(sampled(50, {-40, 45}, 0.005, 1, {[](Seconds t) {
                          return (Interval{0, 0.15}.contains(t) ? -4 : 0) + two_sines(t) + two_sines(t - 25);
                        }}));
  expect_both_modes(found);
  EXPECT_TRUE((Interval{0.15, 1.5}.contains(found.window.low))) << found.window.low;
  EXPECT_LE(found.window.high, 25.1);
}

TEST(Ringdown, TakesTheRmsOfAWaveform) {
  expect_both_modes(estimated(sampled(1200, {0, 15}, 1e-4, 1, {[](Seconds t) {
                                        return (1 + 0.05 * two_sines(t)) * std::sin(to_angular(49.9) * t);
                                      }})));
}

TEST(Ringdown, FindsNothingInNoise) {
  const auto found = estimated(sampled(30, {0, 20}, 1, 1, {[](Seconds) { return 0; }}));
  EXPECT_TRUE(found.modes.empty());
  EXPECT_THAT(found.warnings, testing::ElementsAre(HasSubstr("no oscillation")));
}

TEST(Ringdown, ReportsGapsRepeatsAndMissingValuesAndFitsTheRest) {
  base::Recording recording = sampled(30, {0, 20}, 0.005, 1, {[](Seconds t) { return two_sines(t); }});
  std::vector<double>& values = recording.table.values;
  values.erase(values.begin() + 400, values.begin() + 420);
  values[101] = NAN;
  values[600] = values[598];
  const auto signals = evaluate::measured_signals(recording, {}, "time", recording.warnings);
  EXPECT_THAT(recording.warnings,
              testing::ElementsAre(HasSubstr("repeated"), HasSubstr("missing"), HasSubstr("3 gaps")));
  expect_both_modes(evaluate::estimate_ringdown(signals));
  values[600] = 0;
  EXPECT_THAT(error_of([&] { estimated(recording); }), HasSubstr("the time goes back"));
}

/// A first-order lag's answer, sample after sample.
std::function<double(Seconds)> lagged(std::function<double(Seconds)> input, double kept) {
  return [input = std::move(input), kept, state = std::make_shared<double>()](Seconds time) {
    return *state = std::lerp(input(time), *state, kept);
  };
}

TEST(Ringdown, FindsAModeInAtMostFiveOfAHundredRecordsThatHaveNone) {
  int false_alarms = 0;
  for (std::uint64_t draw = 0; draw < 100; ++draw) {
    base::Random random(base::Seed(draw) / "no mode");
    const Seconds length = random.one_of(std::array{15.0, 25.0, 40.0, 90.0});
    const std::array moments{random.uniform({1, length}), random.uniform({1, length})};
    const std::array sizes{random.normal(), random.normal()};
    const auto steps = [&](Seconds t) {
      return (t > moments[0] ? sizes[0] : 0) + (t > moments[1] ? sizes[1] : 0);
    };
    const auto noise = [&](Seconds) { return random.normal(); };
    const auto wrapped = [&, walk = lagged(noise, 0.9999)](Seconds t) {
      return std::remainder(60 * sizes[0] * t + 20 * steps(t) + 1e3 * walk(t), 360);
    };
    const std::array<std::function<double(Seconds)>, 5> kinds{noise, steps, wrapped,
                                                              lagged(steps, random.uniform({0.5, 0.98})),
                                                              lagged(noise, random.uniform({0.5, 0.999}))};
    false_alarms +=
        estimated(sampled(30, {0, length}, random.log_uniform({3e-4, 0.1}), draw, {kinds.at(draw % 5)}))
                .modes.empty()
            ? 0
            : 1;
  }
  std::cout << false_alarms << " false alarms\n";
  EXPECT_LE(false_alarms, 5);
}

TEST(Ringdown, GivesAModeAndItsIntervalFromAmbientMotion) {
  const Complex mode(-0.25, 4.4);
  int held = 0;
  for (std::uint64_t seed = 1; seed <= 20; ++seed) {
    base::Random random(base::Seed(seed) / "stirring");
    Complex state;
    const auto found = estimated(
        sampled(20, {0, 300}, 1, seed,
                {[&](Seconds) { return (state = state * std::exp(mode / 20.0) + random.normal()).imag(); }}));
    ASSERT_EQ(found.motion, evaluate::Motion::ambient) << seed;
    ASSERT_EQ(found.modes.size(), 1U) << seed;
    EXPECT_NEAR(found.modes[0].eigenvalue.imag(), mode.imag(), 0.15);
    held +=
        std::abs(found.modes[0].eigenvalue.real() - mode.real()) < 2 * found.modes[0].standard_error.real()
            ? 1
            : 0;
  }
  EXPECT_GE(held, 16);
}

TEST(Ringdown, GivesNoDampingForAForcedSwing) {
  const auto found = estimated(sampled(
      30, {0, 120}, 0.05, 1,
      {[](Seconds t) { return std::exp(-std::pow((t - 60) / 20, 2)) * std::sin(to_angular(0.9) * t); }}));
  ASSERT_EQ(found.modes.size(), 1U);
  EXPECT_TRUE(found.is_sustained(found.modes[0]));
  EXPECT_NEAR(to_hertz(found.modes[0].eigenvalue.imag()), 0.9, 0.002);
}

using FieldSwing = Reference;

TEST_F(FieldSwing, NewEnglandsIsOneSustainedMode) {
  const Json found = Json::parse(nnpss("ringdown --json " + file("field/pmu-new-england/case3.csv")).out);
  ASSERT_EQ(found["modes"].size(), 1U);
  EXPECT_NEAR(found["modes"][0]["frequency_hz"], 1.138, 0.005);
  EXPECT_TRUE(found["modes"][0]["damping_ratio"].is_null());
  EXPECT_EQ(found["motion"], "sustained");
}

TEST(Ringdown, FindsTheOneModeInEachAwkwardRecording) {
  for (const auto& [arguments, frequency] : {std::pair{"wrapped-angle.csv --strict", 0.7},
                                             {"pulses-beside.csv --strict", 1.0},
                                             {"four-row-heading.csv --column North:Line1_VM", 0.7},
                                             {"dead-channel.csv", 0.7},
                                             {"two-rates.cfg --strict", 1.0},
                                             {"wave-ends.cfg --from 1 --until 6.9", 1.0},
                                             {"wave-ends.cfg", 1.0},
                                             {"three-phase.cfg --strict", 1.0}}) {
    SCOPED_TRACE(arguments);
    const Process run = nnpss("ringdown --json " + source_file("tests/data/recordings/") + arguments);
    ASSERT_EQ(run.exit_code, 0) << run.err;
    const Json modes = Json::parse(run.out)["modes"];
    ASSERT_EQ(modes.size(), 1U);
    EXPECT_NEAR(modes[0]["frequency_hz"], frequency, 0.005);
    EXPECT_NEAR(modes[0]["damping_ratio"], 0.05, 0.001);
  }
}

struct Recorded {
  std::string folder, csv, raw, dyr, event;
};

class RingdownOfPsse : public Reference, public testing::WithParamInterface<Recorded> {};

TEST_P(RingdownOfPsse, AgreesWithTheModesAfterTheEvent) {
  const auto& [folder, csv, raw, dyr, event] = GetParam();
  const std::string at = file("psse/" + folder + "/");
  const std::string system = fmt::format("{0}{1} --dyr {0}{2} --event '1 {3}' --json", at, raw, dyr, event);
  const Json wanted = Json::parse(nnpss("modes " + system).out)["modes"][0];
  const Process run = nnpss(fmt::format("ringdown {}{} {}", at, csv, system));
  ASSERT_EQ(run.exit_code, 0) << run.err;
  const Json found = Json::parse(run.out)["modes"].at(0);
  EXPECT_NEAR(found["frequency_hz"].get<double>() / wanted["frequency_hz"].get<double>(), 1, 0.02);
  EXPECT_NEAR(found["damping_ratio"], wanted["damping_ratio"], 0.01);
  EXPECT_EQ(found["model"]["imag"], wanted["imag"]);
}

TEST(Ringdown, SaysWhenTheModelHasNoRestAfterTheEvent) {
  EXPECT_THAT(nnpss("modes two-area --event '1 fault 7 2'").err, testing::HasSubstr("loses synchronism at"));
}

INSTANTIATE_TEST_SUITE_P(
    Recordings, RingdownOfPsse,
    testing::Values(
        Recorded{"GENCLS", "Test01_delta.csv", "OMIB.raw", "OMIB.dyr", "trip 101-102-1"},
        Recorded{"GENROU", "TEST_GENROU.csv", "ThreeBusMulti.raw", "ThreeBus_GENROU.dyr", "trip 101-102-1"},
        Recorded{"GENSAL", "TEST_GENSAL.csv", "ThreeBusMulti.raw", "ThreeBus_GENSAL.dyr", "trip 101-102-1"},
        Recorded{"TGOV1", "TEST_TGOV1.csv", "ThreeBusMulti.raw", "ThreeBus_TGOV1.dyr", "trip 101-102-1"},
        Recorded{"EXST1", "results_PSSe.csv", "TVC_System_32.raw", "TVC_System.dyr", "trip 1-4-1"}),
    [](const auto& test) { return test.param.folder; });

}  // namespace
}  // namespace nnpss::tests
