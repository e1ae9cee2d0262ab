#include <cmath>

#include "datasets/makers.hpp"
#include "plant/analysis/closed_loop.hpp"

namespace nnpss::datasets {

namespace {

Hertz swing_frequency(const plant::Case& data) {
  const plant::System system(data);
  const auto swing = plant::least_damped_swing(plant::eigenvalues(plant::LinearPlant(system).a));
  if (!swing)
    base::fail({data.source.file},
               "the case has no mode between 0.1 and 3 Hz to train for; set study.shifter_frequency_hz");
  return std::round(100 * to_hertz(swing->imag())) / 100;
}

}  // namespace

SineOptions& SineOptions::fit_to(const plant::Case& data) {
  frequency = data.plan.shifter_frequency ? *data.plan.shifter_frequency : swing_frequency(data);
  sample_time = data.controller.sample_time;
  return *this;
}

Dataset stream_sine(const SineOptions& options) {
  const Radians turn = to_angular(options.frequency) * options.sample_time;
  if (!(turn > 0 && turn < pi / 2)) {
    base::fail("a sine of {} Hz needs more than four samples in a period; lower controller.sample_time",
               options.frequency);
  }
  const double samples = options.samples > 0 ? options.samples : std::round(2 * pi / turn);
  const double rows = samples * options.phases * options.amplitudes;
  check_size(rows);
  if (options.phases < 2 || options.amplitudes < 1 || rows < 20)
    base::fail("a sine dataset needs at least two phases and 20 rows");

  Dataset dataset{Kind::sine,
                  {columns_of(Kind::sine)},
                  {{"frequency_hz", options.frequency}, {"sample_time_s", options.sample_time}}};
  dataset.stream = [=](const RowVisitor& visit) {
    SplitStream parts(static_cast<std::size_t>(rows), 0.15, 0.10, options.seed);
    base::Random random(options.seed / "sine");
    for (int p = 0; p < options.phases; ++p) {
      const Degrees phase = options.phase.at(p / (options.phases - 1.0));
      for (int a = 0; a < options.amplitudes; ++a) {
        const double amplitude = options.amplitude.at(a / std::max(options.amplitudes - 1.0, 1.0));
        // Each sine starts at a moment of its own, so that together they cover the period finely.
        const double start = random.uniform();
        for (int k = 0; k < samples; ++k) {
          const Radians now = 2 * pi * (k + start) / samples;
          visit(std::array{phase, amplitude * std::sin(now), amplitude * std::sin(now - turn),
                           amplitude * std::sin(now - 2 * turn),
                           amplitude * std::sin(now + to_radians(phase)), static_cast<double>(parts.next())});
        }
      }
    }
  };
  return dataset;
}

}  // namespace nnpss::datasets
