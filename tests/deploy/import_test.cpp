#include "deploy/import.hpp"

#include "base/csv.hpp"
#include "base/json.hpp"
#include "evaluate/trial_set.hpp"
#include "tests/support/compiled_export.hpp"
#include "tests/support/support.hpp"

namespace nnpss::tests {
namespace {

const deploy::ImportOptions four_inputs{
    {"speed_deviation", "active_power", "reactive_power", "voltage"}, 0.01, 1};

std::string pytorch_file(const std::string& name) { return source_file("tests/data/pytorch/" + name); }

class PyTorchNetwork : public testing::TestWithParam<std::string> {
 protected:
  infer::Stabilizer stabilizer = deploy::import_onnx(pytorch_file(GetParam() + ".onnx"), four_inputs);
};

TEST_P(PyTorchNetwork, GivesOnnxRuntimesOutputsInEveryForm) {
  const Scratch scratch;
  deploy::save_model({{{.stabilizer = stabilizer}}}, scratch / "model.json");
  infer::Stabilizer saved = deploy::load_model(scratch / "model.json").entries[0].stabilizer;
  saved.limits = {-0.1F, 0.1F};
  const base::Table table = base::read_csv(pytorch_file(GetParam() + ".csv"));
  std::vector<Sample> samples(table.rows());
  for (std::size_t k = 0; k < samples.size(); ++k) {
    for (std::size_t i = 0; i < 4; ++i) samples[k].at(i) = static_cast<float>(table.row(k)[i + 1]);
  }
  const std::vector<double> expected = table.column("expected");
  for (const std::vector<float>& outputs : {run_infer(saved, samples), run_export(saved, samples, false)}) {
    for (std::size_t k = 0; k < expected.size(); ++k)
      EXPECT_NEAR(outputs[k], std::clamp(expected[k], -0.1, 0.1), 1e-6) << k;
  }
}

TEST_P(PyTorchNetwork, RunsInLanesAsInTheSimulator) {
  stabilizer.limits = {-0.01F, 0.01F};
  const evaluate::Problem problem(load("hydro", {"study.duration=1", "controller.lead_in=0.2"}));
  const auto trials = evaluate::prepare(problem, problem.draw(6, base::Seed(), "test"));
  const auto in_lanes = evaluate::TrialSet(trials).metrics(on_generator(stabilizer));
  for (std::size_t i = 0; i < trials.size(); ++i)
    EXPECT_NEAR(in_lanes[i].value().itae / trials[i].run(on_generator(stabilizer)).metrics.value().itae, 1,
                1e-4);
}

INSTANTIATE_TEST_SUITE_P(Import, PyTorchNetwork, testing::Values("activations", "gru", "lstm"),
                         [](const auto& test) { return test.param; });

TEST(Import, NamesWhatIsWrong) {
  const Scratch scratch;
  const std::string bytes = base::read_bytes(pytorch_file("gru.onnx"));
  const auto refusal = [&](const std::string& content, const deploy::ImportOptions& options) {
    return error_of([&] { deploy::import_onnx(scratch.write("net.onnx", content), options); });
  };
  EXPECT_THAT(refusal(base::replace_all(bytes, "Tanh", "Conv"), four_inputs),
              HasSubstr("net.onnx: nnpss lacks the operation Conv"));
  EXPECT_THAT(refusal(bytes.substr(0, 700), four_inputs), HasSubstr("truncated"));
  EXPECT_THAT(refusal(bytes, {{"speed_deviation", "voltage"}, 0.01, 1}),
              HasSubstr("takes 4 values, and --inputs has 2"));
  EXPECT_THAT(refusal(bytes, {{"sped_deviation"}, 0.01, 1}), HasSubstr("speed_deviation"));
}

TEST(Import, DamagedFilesAreReadOrRefused) {
  const Scratch scratch;
  base::Random random{base::Seed()};
  int refused = 0;
  for (int draw = 0; draw < 1500; ++draw) {
    std::string bytes =
        base::read_bytes(pytorch_file(std::array{"activations.onnx", "gru.onnx", "lstm.onnx"}.at(draw % 3)));
    for (int change = 0; change <= draw % 2; ++change)
      bytes[random.below(bytes.size())] = static_cast<char>(random.below(draw % 4 == 0 ? 256 : 8));
    try {
      deploy::import_onnx(scratch.write("net.onnx", bytes), four_inputs);
    } catch (const base::Error&) {
      ++refused;
    }
  }
  EXPECT_THAT(refused, AllOf(testing::Gt(100), testing::Lt(1500)));
}

}  // namespace
}  // namespace nnpss::tests
