// The tests of the response to sines.
#include <algorithm>

#include "base/parallel.hpp"
#include "commission/detail/loop.hpp"
#include "commission/detail/tests.hpp"
#include "plant/analysis/margins.hpp"
#include "plant/analysis/response.hpp"

namespace nnpss::commission::detail {
namespace {

using study::Chart;
using study::Series;

study::Axis frequency_axis(Interval band) { return {"Frequency (Hz)", band, true}; }

std::vector<double> sizes_of(const std::vector<Complex>& response) {
  std::vector<double> sizes;
  for (const Complex value : response) sizes.push_back(std::abs(value));
  return sizes;
}

/// An open loop's gain and phase. By custom its sign is turned, so that it is unstable at -180 degrees.
struct BodePlot {
  static constexpr Interval band{0.1, 15};

  Chart gain{"Gain of the open loop", frequency_axis(band), {.label = "pu/pu", .logarithmic = true}};
  Chart phase{"Phase", frequency_axis(band), {"Degrees"}};

  void add(const std::string& name, const std::vector<Hertz>& frequencies,
           const std::vector<Complex>& loop_gain, Series::Style style) {
    Series sizes{name, {}, {}, style};
    Series angles = sizes;
    for (std::size_t k = 0; k < frequencies.size(); ++k) {
      if (frequencies[k] < band.low || frequencies[k] > band.high) continue;
      sizes.x.push_back(frequencies[k]);
      sizes.y.push_back(std::abs(loop_gain[k]));
      angles.y.push_back(to_degrees(std::arg(-loop_gain[k])));
    }
    angles.x = sizes.x;
    gain.series.push_back(std::move(sizes));
    phase.series.push_back(std::move(angles));
  }
};

plant::Margins margins_from(const std::vector<Hertz>& frequencies, std::vector<Complex> loop_gain) {
  for (Complex& value : loop_gain) value /= 1.0 - value;
  return plant::margins_of(frequencies, loop_gain);
}

void margins_at(const Rig& rig, const OperatingPoint& point, TestResult& result) {
  const auto add_measures = [&](const std::string& how, const plant::Margins& found) {
    const std::string where = rig.flags({point.settings});
    result.measures.push_back({fmt::format("Gain margin, {}{}", point.name, how),
                               found.gain,
                               rig.thresholds.gain_margin,
                               {},
                               where});
    result.measures.push_back({fmt::format("Phase margin (deg), {}{}", point.name, how),
                               found.phase,
                               rig.problem.data.plan.required.phase_margin,
                               {},
                               where});
  };
  const Loop loop(rig, point.settings);
  const bool is_stable = loop.least_damping() > 0;
  const Hertz highest = rig.model ? 0.5 / rig.model->program->source().sample_time : 50;
  const std::vector<Hertz> swept = plant::log_spaced({0.02, highest}, 300);
  const std::vector<Complex> linear = loop.open_loop_gain(swept);
  add_measures("", is_stable ? margins_from(swept, linear) : plant::Margins{0, 0, 0});
  BodePlot plot;
  plot.add("linear model", swept, linear, Series::Style::line);

  const std::vector<PerUnit> amplitudes =
      rig.is_linear() ? std::vector{0.002} : std::vector{0.002, 0.005, 0.02};
  const std::vector<Hertz> frequencies = plant::log_spaced(
      {BodePlot::band.low, std::min(BodePlot::band.high, highest / 2)}, rig.is_linear() ? 12 : 36);
  for (std::size_t i = 0; is_stable && i < amplitudes.size(); ++i) {
    const auto found = base::parallel_map(frequencies.size(), [&](std::size_t k) {
      return inject(rig, point.settings, Switch::on, Order::voltage, amplitudes[i], frequencies[k]);
    });
    std::vector<Complex> measured;
    for (const Injection& one : found) measured.push_back(one.open_loop_gain());
    plot.add(fmt::format("injection of {} pu", amplitudes[i]), frequencies, measured, Series::Style::dots);
    if (rig.is_linear()) continue;
    add_measures(fmt::format(", injecting {} pu", amplitudes[i]),
                 std::ranges::any_of(found, &Injection::is_lost) ? plant::Margins{0, 0, 0}
                                                                 : margins_from(frequencies, measured));
  }
  result.figures.push_back({"", "At " + point.name + '.', {plot.gain, plot.phase}});
}

}  // namespace

void phase_compensation(const Rig& rig, TestResult& result) {
  constexpr Interval judged{0.2, 1};
  constexpr Interval shown{0.1, 3};
  const Loop loop(rig, rig.least_load.settings);
  std::vector<Hertz> frequencies = plant::log_spaced(shown, 40);
  frequencies.insert(frequencies.end(), {judged.low, judged.high});
  std::ranges::sort(frequencies);
  std::vector<Complex> excitation;
  std::vector<Complex> stabilizer;
  for (const Hertz frequency : frequencies) {
    excitation.push_back(loop.plant().transfer(
        plant::LinearPlant::input(loop.unit(), plant::PlantInput::stabilizer),
        plant::LinearPlant::output(loop.unit(), plant::PlantOutput::voltage), {0, to_angular(frequency)}));
    stabilizer.push_back(loop.response_to_swing(frequency));
  }
  const std::vector<Degrees> lag = plant::unwrapped_phase(excitation);
  std::vector<Degrees> sum;
  Degrees furthest = 0;
  bool is_in_band = true;
  for (std::size_t k = 0; k < frequencies.size(); ++k) {
    sum.push_back(to_degrees(std::arg(excitation[k] * stabilizer[k])));
    // The band ends early where the excitation lags a quarter of a turn.
    is_in_band = is_in_band && (frequencies[k] <= judged.low || lag[k] > -90);
    if (is_in_band && judged.contains(frequencies[k])) furthest = std::max(furthest, std::abs(sum[k]));
  }
  const Degrees band = rig.thresholds.phase_band;
  result.measures.push_back({"Compensated phase furthest from 0 (deg), 0.2 to 1 Hz, least load",
                             furthest,
                             {},
                             band,
                             rig.flags({rig.least_load.settings})});
  const Chart chart{"Phase",
                    frequency_axis(shown),
                    {"Degrees"},
                    {{"excitation", frequencies, lag},
                     {"stabilizer", frequencies, plant::unwrapped_phase(stabilizer)},
                     {"compensated", frequencies, sum},
                     {"band",
                      {judged.low, judged.high, judged.high, judged.low, judged.low},
                      {band, band, -band, -band, band},
                      Series::Style::dashed}}};
  result.figures.push_back({"",
                            "The excitation's phase is that from the stabilizer's signal to the voltage. The "
                            "stabilizer's is that from the speed, "
                            "with what a power input gives in a swing.",
                            {chart}});
}

void margins(const Rig& rig, TestResult& result) {
  margins_at(rig, rig.weak_grid, result);
  if (rig.flags({rig.strong_grid.settings}) != rig.flags({rig.weak_grid.settings}))
    margins_at(rig, rig.strong_grid, result);
  if (!rig.is_linear())
    result.note =
        "The stabilizer is nonlinear, so the margins are also measured in the running, noisy loop, by sines "
        "of three sizes.";
}

void pulsation(const Rig& rig, TestResult& result) {
  constexpr Interval band{0.5, 2.5};
  constexpr PerUnit amplitude = 0.01;
  // The pulsation acts on the rotor, and not through the governor.
  const plant::Settings settings = rig.without_governor(rig.least_load.settings);
  const Loop ungoverned(rig, settings);
  const auto linear_response = [&](double gain, const std::vector<Hertz>& frequencies) {
    const plant::ClosedLoop closed = ungoverned.closed(gain);
    std::vector<Complex> response;
    for (const Hertz frequency : frequencies)
      response.push_back(
          closed.transfer(plant::LinearPlant::input(ungoverned.unit(), plant::PlantInput::power_order),
                          plant::LinearPlant::output(ungoverned.unit(), plant::PlantOutput::active_power),
                          {0, to_angular(frequency)}));
    return sizes_of(response);
  };
  const std::vector<Hertz> swept = plant::log_spaced(band, 200);
  Chart chart{"Active power over the turbine's",
              frequency_axis(band),
              {.label = "pu/pu", .logarithmic = true},
              {{"off", swept, linear_response(0, swept)}, {"on", swept, linear_response(1, swept)}}};
  double peak = ungoverned.least_damping() > 0 ? std::ranges::max(chart.series[1].y) : HUGE_VAL;
  if (!rig.is_linear()) {
    const std::vector<Hertz> frequencies = plant::log_spaced(band, 12);
    const std::vector<double> measured = base::parallel_map(frequencies.size(), [&](std::size_t k) {
      const Injection found = inject(rig, settings, Switch::on, Order::power, amplitude, frequencies[k]);
      return found.is_lost ? HUGE_VAL : std::abs(found.active_power);
    });
    peak = std::max(peak, std::ranges::max(measured));
    chart.series.push_back(
        {fmt::format("injection of {} pu", amplitude), frequencies, measured, Series::Style::dots});
  }
  // A plant that is unstable by itself has no peak to keep under.
  const double peak_without =
      ungoverned.least_damping(0) > 0 ? std::ranges::max(chart.series[0].y) : HUGE_VAL;
  result.measures.push_back({"Peak of the active power from 0.5 to 2.5 Hz, on over off, least load",
                             std::isfinite(peak) ? peak / peak_without : HUGE_VAL,
                             {},
                             rig.thresholds.pulsation,
                             rig.flags({settings})});
  result.figures.push_back({"", "At least load.", {chart}});
}

}  // namespace nnpss::commission::detail
