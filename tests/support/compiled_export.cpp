#include "tests/support/compiled_export.hpp"

#include <algorithm>
#include <cstring>

#include "deploy/export.hpp"
#include "plant/dynamics/columns.hpp"
#include "tests/support/support.hpp"

namespace nnpss::tests {
namespace {

constexpr std::string_view driver = R"(
#include <stdio.h>
int main(void) {
  nnpss_input now;
  int started = 0;
  DECLARE;
  while (fread(&now, sizeof now, 1, stdin) == 1) {
    float output;
    if (!started) RESET;
    started = 1;
    output = STEP;
    fwrite(&output, sizeof output, 1, stdout);
  }
  return 0;
}
)";

}  // namespace

std::vector<Sample> recorded_run(const infer::Stabilizer& stabilizer) {
  const plant::System system(load("grong", {"grid.reactance=0.01"}));
  const plant::SimulationOptions options{
      .until = 6,
      .output_step = stabilizer.sample_time,
      .events = {plant::Event::parse("0.1 set grid.reactance=0.08"), plant::Event::parse("3 fault 2 0.05")},
      .stabilizers = on_generator(stabilizer)};
  std::vector<Sample> samples;
  plant::simulate(system, options, [&](const plant::Snapshot& now) {
    const plant::Signals<double>& s = now.signals()[0];
    const std::array values{s.speed, s.active_power, s.reactive_power, s.voltage,
                            now.dynamics.grid.branches[0].x};
    std::ranges::transform(values, samples.emplace_back().begin(),
                           [](double value) { return static_cast<float>(value); });
    return true;
  });
  return samples;
}

std::vector<float> run_infer(const infer::Stabilizer& stabilizer, const std::vector<Sample>& samples) {
  const infer::Program program(stabilizer);
  infer::Runner runner(program);
  std::vector<float> outputs;
  for (const Sample& sample : samples) {
    std::vector<float> inputs;
    for (const std::string& name : stabilizer.inputs)
      inputs.push_back(sample.at(static_cast<std::size_t>(plant::measurement_names.parse(name, "input"))));
    if (outputs.empty()) runner.reset(inputs);
    outputs.push_back(runner.step(inputs));
  }
  return outputs;
}

std::vector<float> run_export(const infer::Stabilizer& stabilizer, const std::vector<Sample>& samples,
                              bool as_cpp) {
  const Scratch scratch;
  deploy::save_model({{{.kind = "test", .stabilizer = stabilizer}}}, scratch / "model.json");
  deploy::write_files(deploy::export_model(deploy::load_model(scratch / "model.json"),
                                           as_cpp ? deploy::Format::cpp : deploy::Format::c, "pss"),
                      scratch.folder());
  const std::string glue = as_cpp ? "#include \"pss.hpp\"\n#define DECLARE pss::Stabilizer s\n#define RESET "
                                    "s.reset(now)\n#define STEP s.step(now)\n"
                                  : "#include \"pss.h\"\n#define DECLARE pss_state s\n#define RESET "
                                    "pss_reset(&s, &now)\n#define STEP pss_step(&s, &now)\n";
  scratch.write(as_cpp ? "main.cpp" : "main.c", glue + std::string(driver));
  scratch.write("samples", {reinterpret_cast<const char*>(samples.data()), samples.size() * sizeof(Sample)});
  const std::string compile =
      as_cpp ? NNPSS_CXX_COMPILER " -std=c++17 main.cpp" : NNPSS_C_COMPILER " -std=c99 main.c pss.c";
  const Process run =
      shell(fmt::format("cd {} && {} -O2 -pedantic -Wall -Wextra -Wconversion -Wdouble-promotion -Werror -lm "
                        "-o main && ./main <samples",
                        scratch.folder().string(), compile));
  EXPECT_EQ(run.exit_code, 0) << run.err;
  std::vector<float> outputs(run.out.size() / sizeof(float));
  std::memcpy(outputs.data(), run.out.data(), outputs.size() * sizeof(float));
  return outputs;
}

void expect_all_forms_agree(const infer::Stabilizer& stabilizer, const std::vector<Sample>& samples,
                            const std::vector<double>& reference) {
  const double limit = stabilizer.limits.max;
  EXPECT_GT(std::ranges::max(reference), limit / 2) << "the run must stir the stabilizer";
  for (const auto& [form, outputs] : {std::pair{"infer", run_infer(stabilizer, samples)},
                                      {"C", run_export(stabilizer, samples, false)},
                                      {"C++", run_export(stabilizer, samples, true)}}) {
    ASSERT_EQ(outputs.size(), reference.size()) << form;
    double worst = 0;
    for (std::size_t i = 0; i < outputs.size(); ++i)
      worst = std::max(worst, std::abs(outputs[i] - std::clamp(reference[i], -limit, limit)));
    EXPECT_LT(worst / limit, 1e-5) << form;
    std::cout << form << " differs by " << worst / limit << " of the limit\n";
  }
}

}  // namespace nnpss::tests
