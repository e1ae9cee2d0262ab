#include <algorithm>
#include <cmath>
#include <set>

#include "base/json.hpp"
#include "plant/analysis/linear_stabilizer.hpp"
#include "plant/analysis/modal.hpp"
#include "plant/analysis/response.hpp"
#include "plant/dynamics/columns.hpp"
#include "tests/support/support.hpp"
#include "tests/support/two_machines.hpp"
#include "tune/multi_band.hpp"

namespace nnpss::tests {
namespace {

/// The sample set of IEEE 421.5, with each band's time constants to more digits.
std::string sample_pss4b(std::string_view notch = "0 0") {
  std::string record =
      fmt::format("PSS4B 0 -1.759e-3 1.2739e-4 1.7823e-2 {0} 0 0 .0125 1 2 0 0 0 {0}", notch);
  for (const auto& [centre, gain, limit] :
       {std::tuple{0.07, 7.5, 0.075}, {0.7, 30.0, 0.6}, {8.0, 120.0, 0.6}}) {
    const Seconds time = 1 / (2 * pi * centre * std::sqrt(1.2));
    record += fmt::format(" 66 1 {0} {1} 0 0 0 0 66 1 {1} {2} 0 0 0 0 {3} {4} -{4}", time / 1.2, time,
                          time * 1.2, gain, limit);
  }
  return record + " .15 -.15";
}

constexpr const char* ggov1_with_every_part =
    "GGOV1 1 1 .04 1 .05 -.05 10 2 .5 1 1 .15 .5 1.5 .2 .1 .02 .1 3 2 .67 1 .1 .1 -.1 .01 .1 10 .1 90 0 4 5 "
    "99 -99";

const std::vector<std::string> devices{
    "GENCLS 4 2",
    "GENROU 8 .03 .4 .05 4 2 1.8 1.7 .3 .55 .25 .2 .1 .4",
    "GENROE 8 .03 .4 .05 4 2 1.8 1.7 .3 .55 .25 .2 .1 .4",
    "GENSAL 6 .05 .1 4 2 1.2 .8 .3 .2 .1 .1 .4",
    "GENSAE 6 .05 .1 4 2 1.2 .8 .3 .2 .1 .1 .4",
    "GENTPJ 8 .03 .4 .05 4 2 1.8 1.7 .3 .55 .25 .27 .2 .1 .4 .05",
    "GENTPJ 6 .05 0 .1 4 2 1.2 .8 .3 .8 .2 .2 .1 .1 .4 0",
    "IEEEVC .01 .05",
    "ESDC1A .02 50 .05 .02 0 9 -9 0 .5 .07 1.3 0 2.3 .1 3.1 .33",
    "IEEET2 .02 40 .05 9 -9 1 .5 .03 .5 .6 2.3 .1 3.1 .33",
    "IEEET2 .02 40 0 9 -9 1 .5 .03 .5 0 2.3 .1 3.1 .33",
    "DC4B 1 1 .01 40 10 5 .03 10 -10 1 .02 1 .8 .03 1 0 3.9 .07 5.2 .91",
    "EXAC2 .01 1 .5 200 .02 20 -20 2 30 -30 .8 4 .5 .03 1 .2 .4 1 12 4.18 .1 3.14 .03",
    "ESAC6A .02 200 10 2 .2 .9 20 -20 20 -20 .5 1 .5 10 .1 .02 .2 .4 1 4.18 .1 3.14 .03",
    "AC7B .01 4 4 .1 .05 9 -9 10 5 2 -2 5 10 .2 .1 .02 1 .1 .5 1 1.2 20 0 4.18 .1 3.14 .03",
    "AC8B .01 40 10 5 .05 30 -30 1 .02 30 -30 .2 .4 1 .8 20 0 4.18 .1 3.14 .03",
    "ESST4B .02 4 4 1 -.9 .01 1 .5 1 -.9 .1 6.7 .1 8.4 .1 .05 5",
    "EXPIC1 .02 4 1 1 -.9 .1 .05 .02 1 -.9 .01 1 .1 8 -8 1 .1 3 .1 4 .3 6 .1 .08",
    "ST5B .01 .8 6 .08 .02 200 6 -5 .01 .004 0 0 0 0 0 0 0 0",
    "ST6B 1 .02 18 10 .5 .05 9 -9 1 1 1 17 4.2 5 -4 1 .02",
    "ST6B 1 .02 18 10 0 0 9 -9 1 1 1 17 4.2 5 -4 1 0",
    "IEESGO .1 .2 .3 .25 6 .4 20 .7 .4 1 0",
    "IEEEG3 .2 .05 .15 -.15 1 0 .04 .4 5 1 .5 1 1.5 1",
    "WSIEG1 0 0 20 .1 .02 .2 1 -1 1.1 0 .3 .3 0 7 .4 0 .5 .2 0 .2 .1 0 0 0 0 0 0 .4 .6 1.1 1 0 0 0 0 0",
    ggov1_with_every_part,
    "GGOV1 -2 0 .04 1 .05 -.05 5 2 0 1 1 .15 .5 1.5 .2 .1 0 0 3 2 .67 1 -1 .1 -.1 0 .1 10 .1 0 0 4 5 99 -99",
    "STAB2A 1 4 2 2 .2 1 .03 .05",
    "IEE2ST 1 0 3 0 5 -.1 .03 .05 3 3 .1 .05 0 0 0 0 .1 -.1 1.2 .8",
    "SEXS .2 0 20 0 -9 9",
    "SCRX .2 10 50 .05 -9 9 0 10",
    "ESAC1A .01 1 .5 200 .02 15 -15 .8 .03 1 .2 .38 1 4.18 .1 3.14 .03 9 -9",
    "EXAC1 .001 0 0 200 0 15 -15 .8 .03 1 .9 .38 1 4.18 .1 3.14 .03",
    "EXST1 .01 1 -1 1 10 100 .001 7 -7 .05 .01 1",
    "EXST1 0 1 -1 1 10 100 0 7 -7 .05 .01 1",
    "ESST1A 1 1 .02 1 -1 1 10 .5 .6 100 .02 9 -9 7 -7 .05 .01 1 2 1",
    "ESST1A 1 2 .02 1 -1 1 10 0 0 100 0 9 -9 7 -7 .05 .01 1 0 0",
    "ESST3A .02 .2 -.2 8 1 5 20 0 99 -99 1 3.67 .435 6.5 .01 .01 4 3.3 .4 99 0",
    "ESST3A .02 .2 -.2 8 1 5 20 .02 99 -99 1 3.67 .435 6.5 .01 .01 4 3.3 0 99 0",
    "IEEEX1 .02 40 .05 .5 .3 9 -9 1 .5 .06 1 0 2.3 .1 3.1 .33",
    "EXDC2 .02 20 .02 0 0 9 -9 1 .8 .07 1.2 0 0 0 0 0",
    "ESDC2A .02 50 .05 .02 0 0 -3 0 .5 .07 1.3 0 2.3 .1 3.1 .33",
    "IEEET1 0 25 .06 1 -1 -.05 .5 .16 1 0 2.3 .03 3.1 .1",
    "TGOV1 .05 .5 1 0 2 7 .1",
    "GAST .05 .4 .1 3 1 2 1 0 .1",
    "HYGOV .05 .5 6 .05 .5 .2 1 0 1.2 1.1 .3 .08",
    "IEEEG1 0 0 20 .1 .02 .2 1 -1 1 0 .3 .3 0 7 .4 0 .5 .2 0 .2 .1 0",
    "IEEEG1 1 1 20 0 0 0 1 -1 2 0 .3 .3 0 7 .2 .1 .5 0 .4 0 0 0",
    "STAB1 10 5 3 .05 2 .05 .1",
    "IEEEST 1 0 .02 .0004 .01 .0001 .01 .0002 .2 .05 .2 .1 5 5 8 .1 -.1 1.2 .8",
    "IEEEST 2 3 .02 0 0 0 0 0 .2 .05 0 0 5 5 4 .1 -.1 0 0",
    "IEEEST 4 0 0 0 0 0 0 0 0 .2 0 0 5 5 .2 .1 -.1 0 0",
    "ST2CUT 5 3 3 0 .1 -.1 .03 .05 0 3 .1 .05 0 0 0 0 .1 -.1 .2 -.2",
    "ST2CUT 6 0 1 0 .01 5 .03 .05 3 3 .1 .05 .1 .05 .1 .05 .1 -.1 0 0",
    "PSS2A 1 0 3 0 5 1 2 2 0 2 0 2 .25 1 .5 .1 10 .2 .03 .2 .03 .1 -.1",
    "PSS2B 2 3 3 0 2 4 2 2 .02 2 0 2 .25 1 .2 .1 5 .2 .03 .2 .03 .1 .05 1 -1 2 -2 .1 -.1",
    "PSS2C 1 0 3 0 5 1 2 2 0 2 0 2 .25 1 .5 .1 10 .2 .03 .2 .03 .1 .05 1 -1 2 -2 .1 -.1 .1 .1 .3 .2 0 0",
    sample_pss4b("20 100")};

class Device : public testing::TestWithParam<std::string> {};

TEST_P(Device, RestsAndItsJacobianEqualsFiniteDifferences) {
  const plant::System system(with_devices({GetParam()}, {{"loads", "current"}}));
  const plant::LinearPlant linear(system);
  plant::Dynamics dynamics(system);
  const auto rates_at = [&](std::size_t index, double nudge) {
    plant::StateVector x = system.rest_state;
    plant::StateVector rates(x.size());
    x[index] += nudge;
    dynamics(x, rates, 0);
    return rates;
  };
  EXPECT_THAT(rates_at(0, 0), testing::Each(testing::DoubleNear(0, 1e-7)));
  for (plant::Index column = 0; column < linear.order(); ++column) {
    const auto above = rates_at(system.states[column].index, 1e-5);
    const auto below = rates_at(system.states[column].index, -1e-5);
    for (plant::Index row = 0; row < linear.order(); ++row) {
      const std::size_t i = system.states[row].index;
      ASSERT_NEAR(linear.a(row, column), (above[i] - below[i]) / 2e-5,
                  1e-5 * (1 + std::abs(linear.a(row, column))))
          << system.states[row].name << " by " << system.states[column].name;
    }
  }
}

TEST_P(Device, MovesAsItsLinearModelDoes) {
  const plant::System system(with_devices({GetParam()}));
  const plant::LinearPlant linear(system);
  constexpr double size = 1e-5;
  // The run's Laplace transform, beside the rotor mode, must be the linear model's.
  const Complex swing = plant::least_damped_swing(plant::eigenvalues(linear.a)).value();
  const Complex s(3.5 + std::max(0.0, swing.real()), swing.imag());
  const auto fine =
      plant::record(system,
                    {.until = 5, .output_step = 0.002, .events = {{0, plant::PowerOrderStep{{1, ""}, size}}}})
          .table.column("speed:2:1");
  Complex transform;
  for (std::size_t k = 0; k < fine.size(); ++k)
    transform += 0.002 * fine[k] * std::exp(-s * (0.002 * static_cast<double>(k)));
  const Complex expected = size / s *
                           linear.transfer(plant::LinearPlant::input(0, plant::PlantInput::power_order),
                                           plant::LinearPlant::output(1, plant::PlantOutput::speed), s);
  EXPECT_LT(std::abs(transform / expected - 1.0), 1e-3);
}

TEST(Pss4b, TheSampleSetHasItsSpecifiedResponse) {
  // The response is sensitive to the rounding of these time constants, which is the standard's own.
  const plant::System system(
      with_devices({"PSS4B 0 -1.759e-3 1.2739e-4 1.7823e-2 0 0 0 0 .0125 1 2 0 0 0 0 0 "
                    "66 1 1.73 2.075 0 0 0 0 66 1 2.075 2.491 0 0 0 0 7.5 .075 -.075 "
                    "66 1 .173 .2075 0 0 0 0 66 1 .2075 .2491 0 0 0 0 30 .6 -.6 "
                    "66 1 .01513 .01816 0 0 0 0 66 1 .01816 .02179 0 0 0 0 120 .6 -.6 .15 -.15",
                    "SEXS 1 0 1 0 -9 9", "GENROU 8 .03 .4 .05 4 0 1.8 1.7 .3 .55 .25 .2 0 0"},
                   {{"generator.2.machine.swing", "torque"}, {"generator.2.machine.ra", "0"}}));
  // This exciter gives Vs - V. A step of the other machine's turbine leaves this one's power constant.
  const plant::LinearPlant linear(system);
  for (const auto& [frequency, gain, phase] : {std::tuple{0.01, 3.03, 78.0},
                                               {0.05, 9.99, 41.9},
                                               {0.2, 14.02, 52.3},
                                               {1.0, 30.98, 29.5},
                                               {2.0, 47.13, 41.4},
                                               {5.0, 97.4, 2.9},
                                               {20.0, 44.59, -105.6}}) {
    const auto response_of = [&, at = frequency](plant::PlantOutput output) {
      return linear.transfer(plant::LinearPlant::input(0, plant::PlantInput::power_order),
                             plant::LinearPlant::output(1, output), {0, to_angular(at)});
    };
    const Complex response =
        (response_of(plant::PlantOutput::field_voltage) + response_of(plant::PlantOutput::voltage)) /
        response_of(plant::PlantOutput::speed);
    EXPECT_NEAR(std::abs(response) / gain, 1, 2e-3) << frequency;
    EXPECT_NEAR(to_degrees(std::arg(response)), phase, 0.1) << frequency;
  }
}

TEST(Pss4b, CopiesALeadLagOnEverySeed) {
  const plant::Recipe bounds{.gain = {0.1, 100}, .lead = {0.005, 2}, .lag = {0.005, 2}};
  const tune::Structure pss4b = tune::pss4b_structure(bounds, {}, 2.5);
  const infer::Stabilizer lead_lag = tune::LeadLag{14, 4, 0.058, 0.009, 2}.build({});
  const auto response_at_4_hz = [](const infer::Stabilizer& stabilizer) {
    const std::vector<float> steady(stabilizer.inputs.size());
    return plant::frequency_response(infer::Program(stabilizer), steady, 0, std::vector<Hertz>{4}).at(0);
  };
  for (std::uint64_t seed = 1; seed <= 3; ++seed) {
    const infer::Stabilizer copy = pss4b.build(tune::pss4b_settings_like(pss4b, lead_lag, base::Seed(seed)));
    EXPECT_LT(std::abs(response_at_4_hz(copy) / response_at_4_hz(lead_lag) - 1.0), 0.15) << seed;
  }
}

TEST(Pss4b, ItsStructureForTuningGivesTheModesOfItsRecord) {
  const infer::Stabilizer structure = tune::pss4b_structure({}, {}, 4).build(tune::usual_pss4b_settings()[0]);
  const std::vector<Complex> of_record = eigenvalues_of(with_devices({sample_pss4b()}));
  for (const Complex mode : eigenvalues_of(with_devices({}), on_generator(structure, 2))) {
    if (mode.imag() > 0.5) expect_mode(of_record, mode, 1e-4 * std::abs(mode));
  }
}

TEST_P(Device, RidesAFaultAsWithErrorControl) {
  const plant::System system(with_devices({GetParam()}));
  const auto speed = [&](plant::Stepper stepper) {
    return plant::record(system, {.until = 2,
                                  .output_step = 0.05,
                                  .events = {plant::Event::parse("0.1 fault 3 0.08"),
                                             plant::Event::parse("0.18 trip 2-3")},
                                  .stepper = stepper})
        .table.column("speed:2:1");
  };
  const auto exact = speed(plant::Stepper::adaptive);
  EXPECT_THAT(speed(plant::Stepper::fixed),
              testing::Pointwise(testing::DoubleNear(3e-3 * std::ranges::max(exact)), exact));
}

INSTANTIATE_TEST_SUITE_P(All, Device, testing::ValuesIn(devices), [](const auto& test) {
  return fmt::format("{}_{}", base::words(test.param)[0], test.index);
});

/// A control's own transfer function, from the voltage order, with the machine held.
Complex control_response(const std::string& record, const std::string& kind, plant::PlantOutput output,
                         Complex s) {
  const plant::System system(with_devices({record}));
  const plant::LinearPlant linear(system);
  const auto own = linear.states_where(
      [&](const plant::StateInfo& state) { return state.unit == 1 && state.name.starts_with(kind); });
  const std::array input{plant::LinearPlant::input(1, plant::PlantInput::voltage_order)};
  const std::array outputs{plant::LinearPlant::output(1, output)};
  return plant::StateSpace{linear.a(own, own), linear.b(own, input), linear.c(outputs, own),
                           linear.d(outputs, input)}
      .transfer(0, 0, s);
}

TEST(Exciters, HaveTheTransferFunctionsOfTheirDiagrams) {
  const Complex s(0.3, 5);
  const auto expect = [&](const std::string& record, Complex forward, Complex feedback) {
    EXPECT_LT(std::abs(control_response(record, "exciter", plant::PlantOutput::field_voltage, s) *
                           (1.0 / forward + feedback) -
                       1.0),
              1e-9)
        << record;
  };
  expect("IEEEX1 .02 40 .05 .5 .3 9 -9 1 .5 .06 1.1 0 0 0 0 0",
         40.0 * (1.0 + 0.3 * s) / ((1.0 + 0.05 * s) * (1.0 + 0.5 * s) * (1.0 + 0.5 * s)),
         0.06 * s / (1.0 + 1.1 * s));
  expect("IEEET1 0 25 .06 1 -1 -.05 .5 .16 1 0 0 0 0 0", 25.0 / ((1.0 + 0.06 * s) * (0.5 * s - 0.05)),
         0.16 * s / (1.0 + s));
  expect("EXST1 0 1 -1 1 10 100 0 7 -7 .05 .01 1", 100.0 * (1.0 + s) / (1.0 + 10.0 * s),
         0.01 * s / (1.0 + s));
  expect("ESST1A 1 1 0 1 -1 1 10 .5 .6 100 0 9 -9 7 -7 .05 .01 1 0 0",
         100.0 * (1.0 + s) * (1.0 + 0.5 * s) / ((1.0 + 10.0 * s) * (1.0 + 0.6 * s)), 0.01 * s / (1.0 + s));
}

TEST(Events, GovernorsShareATrippedGeneratorsLoadByTheirDroop) {
  // The first machine's damping of 8 on 500 MVA and the droop's 20 + 2 on 100 MVA carry the 5 MW.
  const plant::System system(
      with_devices({"TGOV1 .05 .1 2 0 0 .2 0"}, {{"loads", "power"},
                                                 {"branch.all.r", "0"},
                                                 {"generator.2.machine.ra", "0"},
                                                 {"generator.2.machine.swing", "torque"}}));
  const auto after = [&](const std::string& event) {
    return plant::record(system, {.until = 60, .output_step = 1, .events = {plant::Event::parse(event)}});
  };
  EXPECT_NEAR(after("0 power 1 -0.01").table.column("speed:1:1").back(), -0.05 / (40 + 22), 1e-7);
  const plant::Recording tripped = after("0 trip-generator 2");
  EXPECT_NEAR(tripped.table.column("speed:1:1").back(), -0.7 / 40, 1e-7);
  EXPECT_EQ(tripped.table.column("active_power:2:1").back(), 0);
  EXPECT_FALSE(tripped.summary.lost_synchronism);
}

TEST(Modes, TheTwoAreaSystemHasOneInterAreaAndTwoLocalModes) {
  const plant::System system(load("two-area"));
  std::multiset<std::string> found;
  for (const plant::Mode& mode :
       plant::analyse_modes(system, plant::close_loop(plant::LinearPlant(system), {}))) {
    if (mode.kind == plant::ModeClass::control) continue;
    std::set<std::set<int>> sides;
    for (const auto& side : mode.sides) {
      std::set<int> buses;
      for (const plant::GeneratorName& name : side) buses.insert(name.bus);
      sides.insert(buses);
    }
    found.insert(plant::mode_classes[mode.kind] + Json(sides).dump());
  }
  EXPECT_THAT(found, testing::ElementsAre("inter-area[[1,2],[3,4]]", "local[[1],[2]]", "local[[3],[4]]"));
}

TEST(Modes, TheTwoAreaSystemRingsAtItsInterAreaMode) {
  const plant::Case data = load("two-area");
  const base::Table run =
      plant::record(plant::System(data),
                    {.until = 30, .output_step = 0.1, .events = {plant::Event::parse("0 vref 1 1e-5")}})
          .table;
  const auto west = run.column("speed:1:1");
  const auto east = run.column("speed:3:1");
  // A lone mode obeys w[k+1] = p w[k] - q w[k-1], with p = 2 Re(z) and q = |z|^2. Differences shed the slow
  // drift.
  const auto w = [&](std::size_t k) { return west[k] - east[k] - west[k - 1] + east[k - 1]; };
  const double determinant = w(291) * w(291) - w(290) * w(292);
  const double p = (w(292) * w(291) - w(293) * w(290)) / determinant;
  const double q = (w(292) * w(292) - w(293) * w(291)) / determinant;
  expect_mode(eigenvalues_of(data), std::log(Complex(p / 2, std::sqrt(q - p * p / 4))) / 0.1, 1e-3);
}

TEST(Modes, NumPyFindsThemInTheStateSpaceFiles) {
  if (shell(NNPSS_PYTHON " -c 'import numpy'").exit_code != 0) GTEST_SKIP() << "NumPy is not installed";
  const Scratch scratch;
  const Json modes = Json::parse(nnpss(fmt::format("modes two-area --json --state-space {} -o {}",
                                                   scratch / "linear", scratch / "modes.html"))
                                     .out)["modes"];
  scratch.write("check.py", R"(import numpy as n
a, b, c, d = (n.loadtxt(f"linear/{m}.csv", delimiter=",") for m in "ABCD")
states, inputs, outputs = (open(f"linear/{m}.txt").read().split() for m in ("states", "inputs", "outputs"))
assert b.shape == (len(states), len(inputs)) and c.shape == (len(outputs), len(states)) and d.shape == (len(outputs), len(inputs))
assert abs(a[states.index("rotor.angle:1:1"), states.index("rotor.speed:1:1")] - 120 * n.pi) < 1e-9
print(max(s.real for s in n.linalg.eigvals(a) if s.imag > 1)))");
  const Process python = shell(fmt::format("cd {} && {} check.py", scratch.folder().string(), NNPSS_PYTHON));
  ASSERT_EQ(python.exit_code, 0) << python.err;
  EXPECT_NEAR(std::stod(python.out), modes[0]["real"].get<double>(), 1e-9);
  EXPECT_THAT(base::read_text(scratch / "modes.html"), HasSubstr("3:1, 4:1 against 1:1, 2:1"));
}

TEST(Stabilizers, AModelReplacesTheCasesOwnAndNoneRemovesIt) {
  const Scratch scratch;
  const std::string own =
      scratch.write("own.toml", plant::to_toml(with_devices({"STAB1 10 5 3 .05 2 .05 .1"})));
  const std::string bare = scratch.write("bare.toml", plant::to_toml(with_devices({})));
  ASSERT_EQ(
      nnpss(fmt::format("tune {} --population 4 --iterations 1 -o {}", own, scratch / "m.json")).exit_code,
      0);
  EXPECT_NE(nnpss("modes " + own).out, nnpss("modes " + bare).out);
  EXPECT_EQ(nnpss("modes --pss none " + own).out, nnpss("modes " + bare).out);
  EXPECT_EQ(nnpss(fmt::format("modes {} --pss {}@2", own, scratch / "m.json")).out,
            nnpss(fmt::format("modes {} --pss {}", bare, scratch / "m.json")).out);
}

}  // namespace
}  // namespace nnpss::tests
