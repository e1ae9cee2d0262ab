#include <cmath>
#include <utility>

#include "base/random.hpp"
#include "base/text.hpp"
#include "deploy/export.hpp"
#include "tests/support/compiled_export.hpp"
#include "tests/support/support.hpp"
#include "tune/structures.hpp"

namespace nnpss::tests {
namespace {

const plant::Controller controller{.sample_time = 0.001, .limit = 0.15};

TEST(Export, TheLeadLagFollowsTustinsRecursion) {
  const infer::Stabilizer stabilizer = tune::LeadLag{20, 2, 0.25, 0.05}.build(controller);
  const std::vector<Sample> samples = recorded_run(stabilizer);
  constexpr double k = 2 / 0.001;
  std::vector<double> reference;
  double input = 0;
  double washed = 0;
  double output = 0;
  for (const Sample& sample : samples) {
    const double next =
        (20 * 2 * k * (sample[0] - std::exchange(input, sample[0])) - (1 - 2 * k) * washed) / (1 + 2 * k);
    output =
        ((1 + 0.25 * k) * next + (1 - 0.25 * k) * std::exchange(washed, next) - (1 - 0.05 * k) * output) /
        (1 + 0.05 * k);
    reference.push_back(output);
  }
  expect_all_forms_agree(stabilizer, samples, reference);
}

TEST(Export, TheTwoTapFollowsItsFormula) {
  const infer::Stabilizer stabilizer = tune::TwoTap{30, 60, 1.1}.build(controller);
  const std::vector<Sample> samples = recorded_run(stabilizer);
  const Radians turn = to_angular(1.1) * 0.001;
  std::vector<double> reference;
  for (std::size_t k = 0; k < samples.size(); ++k) {
    reference.push_back(
        30 * (std::sin(turn + pi / 3) * samples[k][0] - std::sin(pi / 3) * samples[k == 0 ? 0 : k - 1][0]) /
        std::sin(turn));
  }
  expect_all_forms_agree(stabilizer, samples, reference);
}

TEST(Export, LayersOfEveryShapeRoundAsInInfer) {
  infer::Stabilizer network{0.01, {-100, 100}, {infer::input::speed_deviation}};
  base::Random random{base::Seed()};
  for (std::size_t inputs = 1; const std::size_t outputs : {32U, 36U, 44U, 33U, 40U, 12U, 3U, 16U, 1U}) {
    infer::Dense layer{std::vector<float>(std::exchange(inputs, outputs) * outputs),
                       std::vector<float>(outputs),
                       outputs == 44 || outputs == 1 ? infer::Activation::linear : infer::Activation::tanh};
    for (auto* values : {&layer.weights, &layer.bias}) {
      for (float& value : *values) value = static_cast<float>(random.uniform({-0.5, 0.5}));
    }
    const std::string before = network.nodes.empty() ? network.inputs[0] : network.nodes.back().name;
    network.nodes.push_back({fmt::format("layer{}", outputs), {before}, layer});
  }
  std::vector<Sample> samples(50);
  for (Sample& sample : samples) sample[0] = static_cast<float>(random.normal());
  const std::vector<float> expected = run_infer(network, samples);
  EXPECT_NE(expected[0], expected[1]);
  for (const bool as_cpp : {false, true}) EXPECT_EQ(run_export(network, samples, as_cpp), expected);
}

TEST(Export, ANanGivesZeroAndTheStabilizerRecovers) {
  const infer::Stabilizer stabilizer = tune::TwoTap{10, 0, 1}.build(controller);
  for (const bool as_cpp : {false, true}) {
    EXPECT_THAT(run_export(stabilizer, {{0}, {0.5F}, {NAN}, {INFINITY}, {0.0078125F}}, as_cpp),
                testing::ElementsAre(0, 0.15F, 0, 0, 0.078125F));
  }
}

TEST(Export, SeveralLinkIntoOneProgramWhateverTheirNotesSay) {
  const Scratch scratch;
  const infer::Stabilizer stabilizer = tune::LeadLag{20, 2, 0.25, 0.05}.build(controller);
  const deploy::Model model{
      {{deploy::Target{1, "1"}, "*/ x", {}, stabilizer}, {deploy::Target{2, "G"}, "cpss", {}, stabilizer}}};
  deploy::write_files(deploy::export_model(model, deploy::Format::c, "unit"), scratch.folder());
  scratch.write("main.c",
                "#include \"unit_1_1.h\"\n#include \"unit_2_G.h\"\nint main(void) { return "
                "UNIT_2_G_SAMPLE_TIME == 0.001f ? 0 : 1; }\n");
  const Process run =
      shell(fmt::format("cd {} && {} -std=c99 -pedantic -Wall -Wextra -Werror *.c -lm && ./a.out",
                        scratch.folder().string(), NNPSS_C_COMPILER));
  EXPECT_EQ(run.exit_code, 0) << run.err;
}

TEST(ModelFile, VersionOneOpensWhole) {
  const std::string path = source_file("tests/data/tuner-v1.json");
  const deploy::Model model = deploy::load_model(path);
  EXPECT_EQ(deploy::to_text(model), base::read_text(path));
  // At this reactance the best CDI is 1.3446, and the two rotor-band pairs carry all of it.
  double index = 0;
  for (const Complex s : eigenvalues_of(load("grong-linear"), on_generator(model.entries.at(0).stabilizer)))
    index += 1 + s.real() / std::abs(s);
  EXPECT_NEAR(index, 1.3446, 0.02);
}

TEST(ModelFile, DamageIsNamed) {
  const Scratch scratch;
  const std::string text = base::read_text(source_file("tests/data/tuner-v1.json"));
  const auto error = [&](const std::string& content) {
    return error_of([&] { deploy::load_model(scratch.write("m.json", content)); });
  };
  for (std::size_t size = 0; size + 2 < text.size(); size += 97)
    ASSERT_THAT(error(text.substr(0, size)), AllOf(HasSubstr("m.json:"), HasSubstr("truncated")));
  EXPECT_THAT(error("[1]"), HasSubstr("not a model file"));
  EXPECT_THAT(error(base::replace_all(text, "\"format_version\": 1", "\"format_version\": 9")),
              HasSubstr("use a newer nnpss"));
  EXPECT_THAT(error(base::replace_all(text, "\"op\": \"dense\"", "\"op\": \"dens\"")),
              HasSubstr("did you mean 'dense'?"));
  EXPECT_THAT(error(base::replace_all(text, "[\"smoothed\"]", "[\"nothing\"]")),
              HasSubstr("reads 'nothing'"));
}

}  // namespace
}  // namespace nnpss::tests
