// Every kind of stabilizer in every format, over one recorded fault.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>
#include <utility>

#include "base/csv.hpp"
#include "base/recordings/recording.hpp"
#include "plant/dynamics/simulate.hpp"
#include "tests/study/studies.hpp"
#include "tests/support/fmu.hpp"
#include "tests/support/random_policy.hpp"
#include "tune/pid_structures.hpp"

namespace nnpss::tests {
namespace {

/// With noise, a fault that reaches the limits, a sensor that fails for a moment, and a load beyond a
/// policy's range.
std::vector<Sample> recorded_fault() {
  const plant::System system(load("hydro"));
  std::vector<Sample> samples;
  base::Random random{base::Seed()};
  plant::simulate(system,
                  {.until = 6,
                   .events = {plant::Event::parse("0.2 fault 2 0.08")},
                   .stabilizers = on_generator(hydro_baseline(system.controller))},
                  [&](const plant::Snapshot& now) {
                    const plant::Signals<double>& s = now.signals()[0];
                    const std::array values{
                        s.speed + 1e-5 * random.normal(),
                        s.active_power + 1e-3 * random.normal() + (now.time > 4 ? 1.5 : 0), s.reactive_power,
                        s.voltage, 0.3};
                    std::ranges::transform(values, samples.emplace_back().begin(),
                                           [](double value) { return static_cast<float>(value); });
                    return true;
                  });
  samples[70][0] = NAN;
  samples[71][0] = INFINITY;
  return samples;
}

class Formats : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    const plant::Controller controller;
    const tune::Pid pid{20, 1, 2};
    const std::map<std::string, infer::Stabilizer> built{
        {"network", pid.as_network(controller)},
        {"fuzzy", pid.as_fuzzy(controller, tune::fuzzy_rules(plant::Form::fuzzy49))},
        {"wavelet", pid.as_wavelet(controller, true)}};
    const deploy::ModelEntry entry =
        built.contains(GetParam())
            ? deploy::ModelEntry{.kind = GetParam(), .stabilizer = built.at(GetParam())}
            : deploy::load_model(study_file("hydro", "models/" + GetParam() + ".json")).entries[0];
    stabilizer = entry.stabilizer;
    deploy::save_model({{entry}}, scratch / "model.json");
  }

  std::string exported(const std::string& format) const {
    const Process run = nnpss(fmt::format("export {} --format {} -o {}", scratch / "model.json", format,
                                          scratch.folder().string()));
    EXPECT_EQ(run.err, "");
    return scratch / ("pss." + format);
  }

  void expect_as_infer(const std::vector<float>& outputs) const {
    const std::vector<float> wanted = run_infer(stabilizer, samples);
    ASSERT_EQ(outputs.size(), wanted.size());
    EXPECT_GT(std::ranges::max(wanted), 0.05F) << "the run must stir the stabilizer";
    EXPECT_EQ(outputs[70], 0);
    EXPECT_THAT(outputs, testing::Pointwise(testing::FloatNear(1e-5F * stabilizer.limits.max), wanted));
    float worst = 0;
    for (std::size_t k = 0; k < wanted.size(); ++k) worst = std::max(worst, std::abs(outputs[k] - wanted[k]));
    std::cout << "differs by " << worst / stabilizer.limits.max << " of the limit\n";
  }

  Scratch scratch;
  const std::vector<Sample> samples = recorded_fault();
  infer::Stabilizer stabilizer;
};

TEST_P(Formats, CAndCppGiveTheOutputsOfInfer) {
  expect_as_infer(run_export(stabilizer, samples, false));
  expect_as_infer(run_export(stabilizer, samples, true));
}

TEST_P(Formats, OnnxPassesTheCheckerAndGivesThemInOnnxRuntime) {
  if (!std::filesystem::exists(NNPSS_NODE_MODULES "/onnxruntime-web"))
    GTEST_SKIP() << "ONNX Runtime is not installed; scripts/test does that";
  const std::string model = exported("onnx");
  const Process checked =
      shell(fmt::format("{} -c 'import onnx; onnx.checker.check_model(onnx.load(\"{}\"), full_check=True)'",
                        NNPSS_PYTHON, model));
  EXPECT_EQ(checked.exit_code, 0) << checked.err;
  const std::string input = scratch.write(
      "samples", {reinterpret_cast<const char*>(samples.data()), samples.size() * sizeof(Sample)});
  const Process run = shell(fmt::format("NODE_PATH='{}' node '{}' {} {} <{}", NNPSS_NODE_MODULES,
                                        source_file("tests/deploy/run_onnx.cjs"), model,
                                        infer::Program(stabilizer).state_count() + 1, input));
  ASSERT_EQ(run.exit_code, 0) << run.err;
  std::vector<float> outputs(run.out.size() / sizeof(float));
  std::memcpy(outputs.data(), run.out.data(), outputs.size() * sizeof(float));
  expect_as_infer(outputs);
}

TEST_P(Formats, TheFmuGivesThem) {
  const Fmu fmu(exported("fmu"));
  fmu.start(samples[0], 100);
  std::vector<float> outputs;
  for (Seconds time = 100; const Sample& sample : samples)
    outputs.push_back(static_cast<float>(fmu.step(sample, std::exchange(time, time + 0.01), 0.01)));
  expect_as_infer(outputs);
}

TEST_P(Formats, TheFmuPassesFmpysValidationAndGivesThemInFmpy) {
  if (!std::filesystem::exists(NNPSS_FMPY))
    GTEST_SKIP() << "FMPy is not installed; scripts/test does that where there is micromamba";
  // FMPy interpolates its inputs, so each sample is held around its time.
  std::string csv = "time,speed_deviation,active_power,reactive_power,voltage,reactance\n";
  for (std::size_t k = 0; k < samples.size(); ++k) {
    const std::vector<double> exact(samples[k].begin(), samples[k].end());
    for (const double side : {-0.25, 0.25})
      csv += fmt::format("{},{}\n", 0.01 * (static_cast<double>(k) + side), fmt::join(exact, ","));
  }
  const Process run = shell(fmt::format(
      "'{0}' validate {1} && '{0}' simulate {1} --input-file {2} --output-interval 0.01 --stop-time {3} "
      "--output-file {4}",
      NNPSS_FMPY, exported("fmu"), scratch.write("in.csv", csv), 0.01 * static_cast<double>(samples.size()),
      scratch / "out.csv"));
  ASSERT_EQ(run.exit_code, 0) << run.out << run.err;
  EXPECT_THAT(run.out, HasSubstr("No problems found"));
  const std::vector<double> outputs = base::read_csv(scratch / "out.csv").column("output");
  expect_as_infer({outputs.begin() + 1, outputs.end()});  // the first row is from before any step
}

TEST_P(Formats, ReplayGivesThem) {
  base::Table table{{"time", "speed_deviation", "active_power", "reactive_power", "voltage", "reactance"}};
  for (const Sample& s : samples)
    table.add_row({0.01 * static_cast<double>(table.rows()), s[0], s[1], s[2], s[3], s[4]});
  base::write_csv(scratch / "in.csv", table);
  ASSERT_EQ(nnpss(fmt::format("replay {} {} -o {}", scratch / "model.json", scratch / "in.csv",
                              scratch / "out.csv"))
                .err,
            "");
  const std::vector<double> outputs = base::read_recording(scratch / "out.csv").table.column("output");
  expect_as_infer({outputs.begin(), outputs.end()});
}

INSTANTIATE_TEST_SUITE_P(Kinds, Formats,
                         testing::Values("cpss", "pss2b", "linear", "tuner", "ssnn", "shifter", "policy",
                                         "network", "fuzzy", "wavelet"),
                         [](const auto& test) { return test.param; });

TEST(Firmware, ReproducesTheGoldenVectorsOnACortexM4AndFits) {
  if (shell("command -v arm-none-eabi-gcc && command -v qemu-system-arm").exit_code != 0)
    GTEST_SKIP() << "the Arm compiler or QEMU is not installed";
  const Scratch scratch;
  ASSERT_EQ(nnpss(fmt::format("export {} --format c --self-test -o {}",
                              study_file("hydro", "models/policy.json").string(), scratch / "export"))
                .exit_code,
            0);
  const std::string make = fmt::format("cd {} && make -s -f '{}' run 2>&1", scratch.folder().string(),
                                       source_file("examples/cortex_m4/Makefile"));
  const Process run = shell(make);
  ASSERT_EQ(run.exit_code, 0) << run.out;
  std::cout << run.out;
  const auto number_after = [&](const std::string& label) {
    return std::stoi(run.out.substr(run.out.find(label) + label.size()));
  };
  constexpr int golden_bytes = 128 * 5 * 4;
  EXPECT_LE(number_after("filename") - golden_bytes, 16 * 1024);
  EXPECT_LE(number_after("with the stack:"), 1024);

  // One wrong weight must show.
  std::string source = base::read_text(scratch / "export/pss.c");
  source.insert(source.find('{', source.find("gains_")) + 1, "0.01f + ");
  scratch.write("export/pss.c", source);
  EXPECT_NE(shell(make).exit_code, 0);
}

}  // namespace
}  // namespace nnpss::tests
