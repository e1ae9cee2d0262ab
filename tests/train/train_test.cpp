#include <algorithm>
#include <utility>

#include "datasets/makers.hpp"
#include "plant/analysis/linear_stabilizer.hpp"
#include "tests/support/compiled_export.hpp"
#include "tests/support/support.hpp"
#include "train/samples.hpp"
#include "train/ssnn.hpp"
#include "train/tuner.hpp"

namespace nnpss::tests {
namespace {

TEST(Tuner, IsAsGoodAsTheSwarmOnUnseenReactancesInEveryForm) {
  NNPSS_NEEDS_TRAINING();
  const evaluate::Problem problem(load("grong-linear"));
  const train::TrainedTuner tuner = train::train_tuner(
      problem, datasets::make_tuning(problem, {.seed = base::Seed(11)}), {.seed = base::Seed(11)});
  base::Random random(base::Seed(12));
  for (int i = 0; i < 12; ++i) {
    const plant::Settings at{plant::Setting::number("grid.reactance", random.uniform({0.001, 0.1}))};
    const double by_swarm = tune::tune_for_damping_index(problem, at, base::Seed()).objective;
    EXPECT_LT(tune::DampingIndex(problem.data.with(at)).value({tuner.result.placement()}), by_swarm + 0.02)
        << at[0].value;
  }

  // The same stabilizer in float64, with LibTorch setting its constants and Tustin's rule for its filters.
  const std::vector<Sample> samples = recorded_run(tuner.result.stabilizer);
  std::vector<double> reference;
  const auto lagged = [](double& output, double input, double last_input, double time) {
    output += (input + last_input - 2 * output) / (2 * time / 0.001 + 1);
  };
  double reactance = samples[0][4];
  double slow = 0;
  double smooth = 0;
  double last_washed = 0;
  for (std::size_t k = 0; k < samples.size(); ++k) {
    const Sample& before = samples[k == 0 ? 0 : k - 1];
    lagged(reactance, samples[k][4], before[4], 0.05);
    lagged(slow, samples[k][0], before[0], 2);
    const double washed = samples[k][0] - slow;
    lagged(smooth, washed, std::exchange(last_washed, washed), 0.05);
    const auto [gain, lead] = tuner.constants_at(reactance);
    reference.push_back(gain * (smooth + lead / 0.05 * (washed - smooth)));
  }
  expect_all_forms_agree(tuner.result.stabilizer, samples, reference);
}

TEST(Ssnn, ShiftsEveryAmplitudeByEveryPhaseInEveryForm) {
  NNPSS_NEEDS_TRAINING();
  const evaluate::Problem problem(load("grong"));
  const auto sines = datasets::make_sine(datasets::SineOptions{.seed = base::Seed(11)}.fit_to(problem.data));
  const train::TrainedShifter shifter = train::train_ssnn(problem, sines, {.seed = base::Seed(11)});
  ASSERT_EQ(shifter.fit.layers.at(0).weights.size(), 4 * 10);
  for (int phase = 0; phase <= 130; phase += 13) {
    const infer::Program program(shifter.stabilizer(problem, 1, phase).stabilizer);
    for (const double amplitude : {1e-6, 1e-4, 1e-2, 0.1}) {
      const Complex response = plant::sine_response(program, std::array{0.0F}, 0, 1.1, amplitude);
      EXPECT_NEAR(to_degrees(std::arg(response)), phase, 1);
      EXPECT_NEAR(std::abs(response), 1, 0.02);
    }
  }

  const infer::Stabilizer stabilizer = shifter.stabilizer(problem, 30, 60).stabilizer;
  EXPECT_THAT(run_infer(stabilizer, std::vector<Sample>(3)), testing::Each(0));
  const std::vector<Sample> samples = recorded_run(stabilizer);
  std::vector<double> reference;
  for (std::size_t k = 0; k < samples.size(); ++k) {
    const auto past = [&](std::size_t age) -> double { return samples[k < age ? 0 : k - age][0]; };
    const auto [inputs, amplitude] = shifter.design.features(60, {past(0), past(1), past(2)});
    reference.push_back(30 * amplitude * shifter.fit.predict(inputs)[0]);
  }
  expect_all_forms_agree(stabilizer, samples, reference);
}

train::Regression parabola() {
  train::Regression data{.input_count = 1, .output_count = 1};
  const auto parts = datasets::draw_split(100, 0.2, 0.2, base::Seed());
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const double x = static_cast<double>(i) / 50 - 1;
    train::add_sample(data, parts[i], std::array{x}, std::array{x * x});
  }
  return data;
}

TEST(Trainers, BothFitAParabolaWithTwoHiddenLayers) {
  NNPSS_NEEDS_TRAINING();
  for (const auto trainer : {train::Trainer::levenberg_marquardt, train::Trainer::adam}) {
    const train::Fit fit =
        train::fit_network(parabola(), {.hidden = {5, 3}, .trainer = trainer, .starts = 1}, "");
    EXPECT_EQ(fit.layers.size(), 3);
    EXPECT_NEAR(fit.predict(std::array{0.55})[0], 0.3025, 5e-3);
  }
}

TEST(Trainers, StopEarlyAndKeepTheBestWeights) {
  NNPSS_NEEDS_TRAINING();
  train::Regression data = parabola();
  for (double& target : data.validation.targets) target = 0.4;  // fitting the parabola can only harm these
  data.test = data.validation;
  const train::FitOptions options{.starts = 1};
  const train::Fit fit = train::fit_network(data, options, "");
  EXPECT_EQ(fit.validation_error.size(), fit.best_epoch + options.patience() + 1);
  EXPECT_NEAR(fit.test_error, std::ranges::min(fit.validation_error), 1e-6);
}

TEST(Ssnn, TrainsOnAllRowsOfADatasetThatStaysOnDisk) {
  NNPSS_NEEDS_TRAINING();
  const Scratch scratch;
  const evaluate::Problem problem(load("grong"));
  datasets::save(datasets::stream_sine({.frequency = 1.1, .sample_time = 0.001, .samples = 400}),
                 scratch / "sines.npy");
  const datasets::Dataset sines = datasets::open(scratch / "sines.npy", datasets::Kind::sine, base::Seed());
  EXPECT_EQ(sines.table.rows(), 0U);
  const train::ShiftError error =
      train::worst_shift_error(problem, train::train_ssnn(problem, sines, {.epochs = 200, .starts = 1}));
  EXPECT_LT(error.phase, 1);
  EXPECT_LT(error.gain, 0.02);
}

TEST(SampleCollector, GivesBackEveryRowInOrder) {
  constexpr std::size_t rows = 2 * train::SampleArchive::chunk_rows + 5;
  train::SampleCollector samples(2, 1, base::Seed());
  for (std::size_t i = 0; i < rows; ++i) {
    const auto value = static_cast<double>(i);
    samples.add(datasets::Part::validation, std::array{value, -value}, std::array{2 * value});
  }
  const train::Regression data = samples.regression();
  ASSERT_EQ(data.archive->row_count(1), rows);
  EXPECT_NEAR(base::mean_of(data.validation.targets), rows, 0.05 * rows);
  double next = 0;
  for (std::size_t index = 0; index < 3; ++index) {
    const train::Samples chunk = data.archive->chunk(1, index);
    for (std::size_t i = 0; i < chunk.targets.size(); ++i, ++next)
      ASSERT_EQ((std::array{chunk.inputs[2 * i], chunk.inputs[2 * i + 1], chunk.targets[i]}),
                (std::array{next, -next, 2 * next}));
  }
  EXPECT_EQ(next, rows);
}

}  // namespace
}  // namespace nnpss::tests
