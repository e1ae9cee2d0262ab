#include "fit/fit.hpp"

#include <algorithm>
#include <cmath>

#include "base/progress.hpp"
#include "fit/detail/least_squares.hpp"
#include "fit/detail/uncertainty.hpp"

namespace nnpss::fit {
namespace {

using detail::Experiment;
using detail::FreeParameter;
using detail::Misfit;
using plant::Index;
using Unknowns = std::vector<double>;

constexpr double errors_for_95_percent = 1.96;

/// A parameter counts as determined if its interval reaches no further than this, as a logarithm.
constexpr double most_reach = 0.2;

plant::GeneratorName recorded_generator(const plant::Case& data, const Options& options) {
  std::optional<plant::GeneratorName> named = options.generator;
  for (const std::string& key : options.free) {
    if (!named && key.starts_with("generator."))
      named = plant::GeneratorName::parse(base::split(key, '.')[1]);
  }
  if (!named) named = plant::GeneratorName::parse(data.plan.generator);
  if (named) return data.grid.generators[data.grid.find_generator(*named, {data.source.file})].name();
  std::vector<plant::GeneratorName> regulated;
  for (const plant::Generator& generator : data.grid.generators) {
    if (generator.in_service && (generator.exciter || data.single_machine))
      regulated.push_back(generator.name());
  }
  if (regulated.size() != 1)
    base::fail({data.source.file}, "say where the recording was taken, with --generator BUS[:ID]");
  return regulated[0];
}

std::vector<FreeParameter> free_parameters(const plant::Case& data, const plant::GeneratorName& generator,
                                           const Options& options, bool has_grid) {
  std::vector<std::string> keys = options.free;
  const plant::Generator& own = data.grid.generators[data.grid.find_generator(generator)];
  if (keys.empty()) {
    keys = {own.shaft ? "shaft.scale" : "machine.h"};
    if (own.exciter) keys.push_back(data.regulator_gain(generator).first);
    if (data.single_machine && has_grid) keys.emplace_back(plant::grid_reactance_key);
  }
  std::vector<FreeParameter> parameters;
  for (const std::string& key : keys) {
    const FreeParameter added(data, generator, key);
    if (std::ranges::count(parameters, added.key(), &FreeParameter::key) > 0)
      base::fail("'{}' is freed twice; free it once", key);
    if (added.is_of_the_grid() && !has_grid)
      base::fail("a playback has no grid, so it cannot show {}; name the events with --event", key);
    parameters.push_back(added);
  }
  return parameters;
}

void descend(const Misfit& misfit, Unknowns& x, int most_iterations, double tolerance) {
  using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  std::exception_ptr other_failure;
  const auto evaluate = [&](std::span<const double> at, std::span<double> residuals,
                            std::span<double> jacobian) {
    try {
      Eigen::VectorXd::Map(residuals.data(), std::ssize(residuals)) = misfit.residuals(at);
      if (!jacobian.empty())
        RowMajor::Map(jacobian.data(), std::ssize(residuals), std::ssize(at)) = misfit.jacobian(at);
      return true;
    } catch (const base::Error&) {
      return false;  // the model refuses these values, so the search steps back
    } catch (...) {
      other_failure = std::current_exception();
      return false;
    }
  };
  detail::minimise({static_cast<std::size_t>(misfit.residual_count()), evaluate, most_iterations, tolerance},
                   x);
  if (other_failure) std::rethrow_exception(other_failure);
}

/// A swing at the wrong frequency leads nowhere over many cycles, so the fit starts on the first moments and
/// goes on to ever more.
Unknowns search(Misfit& misfit, Unknowns x) {
  for (const Seconds horizon : {0.6, 1.2, 2.5, 5.0}) {
    misfit.choose_rows(horizon, x);
    for (Misfit::Block& block : misfit.blocks) {
      const Experiment::Channel& channel = misfit.experiments[block.experiment].channels[block.channel];
      block.scale = std::hypot(channel.noise, 0.1 * channel.range);
    }
    descend(misfit, x, 12, 1e-3);
  }
  for (int pass = 0; pass < 3; ++pass) {
    misfit.choose_rows(HUGE_VAL, x);
    if (pass > 0) detail::scale_by_residuals(misfit, x);
    descend(misfit, x, 25, 1e-5);
  }
  return x;
}

/// A limit that the model never reaches has no slope to follow, though the plant may have reached its own.
/// This moves each such parameter until it acts, and keeps what a search finds from there if that is better.
Unknowns try_idle_parameters(Misfit& misfit, Unknowns x, std::size_t parameter_count) {
  constexpr double worthwhile_gain = 10;  // in the sum of squares
  const Index row_count = misfit.residual_count() - std::ssize(x);
  const auto of_data = [&](const Unknowns& at) -> Eigen::VectorXd {
    try {
      return misfit.residuals(at).head(row_count);
    } catch (const base::Error&) {
      return misfit.residuals(x).head(row_count);  // values that the model refuses change nothing
    }
  };
  for (std::size_t i = 0; i < parameter_count; ++i) {
    if (std::abs(x[i]) > 0.01) continue;
    const Eigen::VectorXd here = of_data(x);
    Unknowns moved = x;
    for (const double coordinate : {0.01, -0.1, -0.2, -0.35, -0.5, 0.15, 0.3, 0.5}) {
      moved[i] = x[i] + coordinate;
      if ((of_data(moved) - here).squaredNorm() < 1e-6) continue;
      if (coordinate == 0.01) break;  // it acts where it is
      descend(misfit, moved, 25, 1e-5);
      if (of_data(moved).squaredNorm() < here.squaredNorm() - worthwhile_gain) {
        x = moved;
        detail::scale_by_residuals(misfit, x);
        descend(misfit, x, 25, 1e-5);
      }
      break;
    }
  }
  return x;
}

SignalFit compare(const Experiment& experiment, const Misfit::Block& block, std::vector<double> before,
                  std::vector<double> after) {
  const Experiment::Channel& channel = experiment.channels[block.channel];
  const auto rms_about_mean = [&](const std::vector<double>& model, double& mean) {
    std::vector<double> differences;
    for (const std::size_t row : block.rows) differences.push_back(channel.values[row] - model[row]);
    mean = base::mean_of(differences);
    for (double& difference : differences) difference = std::pow(difference - mean, 2);
    return std::sqrt(base::mean_of(differences));
  };
  double ignored = 0;
  // A signal that hardly moves is judged by its noise.
  const double swing =
      std::max(rms_about_mean(std::vector<double>(before.size()), ignored), 8 * channel.noise);
  const auto misfit_of = [&](std::vector<double>& model, double& offset) {
    const double rms = rms_about_mean(model, offset);
    for (double& value : model) value += offset;
    return std::sqrt(std::max(rms * rms - channel.noise * channel.noise, 0.0)) / swing;
  };
  SignalFit found{channel.name, channel.values, std::move(before), std::move(after), 0, channel.noise};
  found.misfit_before = misfit_of(found.before, ignored);
  found.misfit = misfit_of(found.after, found.offset);
  return found;
}

std::vector<RecordingFit> compare(const Misfit& misfit, const Unknowns& x) {
  const Unknowns start(x.size());
  std::vector<RecordingFit> found;
  for (std::size_t i = 0; const Experiment& experiment : misfit.experiments) {
    RecordingFit& own = found.emplace_back(RecordingFit{experiment.file,
                                                        experiment.time,
                                                        {},
                                                        experiment.events,
                                                        experiment.operating_point(misfit.case_at(x)),
                                                        experiment.is_playback()});
    for (std::size_t k = 0; k < own.events.size(); ++k)
      own.events[k].time = std::round(1e3 * (own.events[k].time + misfit.shifts(x, i)[k])) / 1e3;
    const Experiment::Run before =
        experiment.simulate(misfit.case_at(start), misfit.shifts(start, i), HUGE_VAL);
    const Experiment::Run after = experiment.simulate(misfit.case_at(x), misfit.shifts(x, i), HUGE_VAL);
    for (const Misfit::Block& block : misfit.blocks) {
      if (block.experiment != i) continue;
      const Seconds lag = misfit.lag(x, block);
      own.signals.push_back(compare(experiment, block, experiment.observe(before, block.channel, 0),
                                    experiment.observe(after, block.channel, lag)));
      own.signals.back().lag = std::abs(lag) < 5e-4 ? 0 : lag;  // so that no table shows -0.000
    }
    ++i;
  }
  return found;
}

/// The recording and the signal that fit worst.
std::pair<const RecordingFit*, const SignalFit*> worst_of(const std::vector<RecordingFit>& recordings) {
  std::pair<const RecordingFit*, const SignalFit*> worst{recordings.data(), recordings[0].signals.data()};
  for (const RecordingFit& recording : recordings) {
    for (const SignalFit& signal : recording.signals) {
      if (signal.misfit > worst.second->misfit) worst = {&recording, &signal};
    }
  }
  return worst;
}

/// From the case's own values, and then from others about them for as long as the fit is bad.
Unknowns best_search(Misfit& misfit, std::size_t parameter_count, double tolerance) {
  constexpr int most_starts = 4;
  base::Random random(base::Seed() / "fit");
  Unknowns best;
  double least = HUGE_VAL;
  for (int start = 0; start < most_starts && least > tolerance / 2; ++start) {
    Unknowns x(misfit.unknown_count());
    for (std::size_t i = 0; start > 0 && i < parameter_count; ++i) x[i] = 0.4 * random.normal();
    try {
      x = search(misfit, x);
      x = try_idle_parameters(misfit, x, parameter_count);
      const double found = worst_of(compare(misfit, x)).second->misfit;
      if (best.empty() || found < 0.95 * least) std::tie(best, least) = std::pair(x, found);
    } catch (const base::Error&) {
      if (start == 0) throw;
    }
  }
  misfit.choose_rows(HUGE_VAL, best);
  detail::scale_by_residuals(misfit, best);
  return best;
}

/// Tries the tests that a plant can make on the fitted model, the gentlest first.
void suggest_tests(const plant::Case& data, const plant::GeneratorName& generator,
                   const std::vector<FreeParameter>& parameters, const Misfit& misfit, const Unknowns& fitted,
                   std::vector<Estimate>& estimates) {
  const std::string name = generator.text();
  const std::vector<std::pair<std::string, std::vector<std::string>>> tests{
      {"a step of 2 % in the voltage order", {"1 vref " + name + " 0.02"}},
      {"a pulse of 10 % in the voltage order", {"1 vref " + name + " 0.1", "1.5 vref " + name + " -0.1"}},
      {"a step of 10 % in the power order", {"1 power " + name + " -0.1"}},
      {"a recording of a fault near by", {fmt::format("1 fault {} 0.08 0.2", generator.bus)}}};
  for (const auto& [description, texts] : tests) {
    if (std::ranges::all_of(estimates,
                            [](const Estimate& own) { return own.determined || !own.next_test.empty(); }))
      return;
    std::vector<plant::Event> events;
    for (const std::string& text : texts) events.push_back(plant::Event::parse(text));
    std::vector<Experiment> experiments = misfit.experiments;
    experiments.push_back(experiments[0].imagined(events));
    Misfit more(data, parameters, experiments);
    Unknowns x = fitted;
    x.resize(more.unknown_count());
    more.choose_rows(HUGE_VAL, x);
    for (std::size_t i = 0; Misfit::Block & block : more.blocks) {
      const std::size_t like = i < misfit.blocks.size() ? i : block.channel;
      const bool is_new_signal =
          i++ >= misfit.blocks.size() && block.channel >= experiments[0].channels.size();
      block.scale =
          is_new_signal ? experiments.back().channels[block.channel].noise : misfit.blocks[like].scale;
    }
    try {
      const Eigen::VectorXd variances = detail::white_covariance(more.jacobian(x)).diagonal();
      for (Index i = 0; Estimate & own : estimates) {
        const bool would_determine = errors_for_95_percent * std::sqrt(variances[i++]) < most_reach;
        if (would_determine && !own.determined && own.next_test.empty())
          own.next_test = description + ", with the field voltage recorded";
      }
    } catch (const base::Error&) {
      continue;  // this plant cannot make that test
    }
  }
}

std::vector<Estimate> estimates_at(const Misfit& misfit, const std::vector<FreeParameter>& parameters,
                                   const Unknowns& x) {
  constexpr double confounding_correlation = 0.7;
  const plant::Matrix jacobian = misfit.jacobian(x);
  const plant::Matrix covariance = detail::white_covariance(jacobian);
  const Eigen::VectorXd errors = detail::standard_errors(misfit, jacobian, misfit.residuals(x));
  std::vector<Estimate> estimates;
  for (Index i = 0; const FreeParameter& parameter : parameters) {
    const double reach = errors_for_95_percent * errors[i];
    const auto [low, high] = std::minmax({parameter.at(x[i] - reach), parameter.at(x[i] + reach),
                                          parameter.at(std::clamp(0.0, x[i] - reach, x[i] + reach))});
    Estimate& own = estimates.emplace_back(
        Estimate{parameter.key(), parameter.at(0), parameter.at(x[i]), {low, high}, reach < most_reach});
    for (Index k = 0; k < std::ssize(parameters) && !own.determined; ++k) {
      const double correlation = covariance(i, k) / std::sqrt(covariance(i, i) * covariance(k, k));
      if (k != i && std::abs(correlation) > confounding_correlation)
        own.confounded_with.push_back(parameters[k].key());
    }
    ++i;
  }
  return estimates;
}

}  // namespace

Result fit_case(const plant::Case& data, const std::vector<SiteTest>& tests, const Options& options) {
  if (tests.empty()) base::fail("a fit needs a recording; give at least one");
  const plant::GeneratorName generator = recorded_generator(data, options);
  // The recording has its own noise and its own disturbances.
  const plant::Case quiet = data.with({plant::SensorNoise{}.setting(), plant::without_inputs()});
  Result result;
  std::vector<Experiment> experiments;
  for (const SiteTest& test : tests)
    experiments.emplace_back(quiet, generator, test, options, result.warnings);
  const bool has_grid = !std::ranges::all_of(experiments, &Experiment::is_playback);
  const std::vector<FreeParameter> parameters = free_parameters(quiet, generator, options, has_grid);

  const base::Progress stage("Fitting", 1);
  Misfit misfit(quiet, parameters, std::move(experiments));
  const Unknowns start(misfit.unknown_count());
  misfit.choose_rows(HUGE_VAL, start);
  misfit.residuals(start);  // the search would take a fault of the input for a step too far
  const Unknowns x = best_search(misfit, parameters.size(), options.tolerance);
  result.recordings = compare(misfit, x);
  result.estimates = estimates_at(misfit, parameters, x);

  const auto [recording, signal] = worst_of(result.recordings);
  if (signal->misfit > options.tolerance) {
    result.failure = base::located(
        {recording->file},
        fmt::format("the fit leaves {:.0f} % of the swing of {} unexplained, and {:.0f} % is the most; check "
                    "the events, the scales and the stabilizer that was in service, or free other keys",
                    100 * signal->misfit, signal->name, 100 * options.tolerance));
    return result;
  }
  suggest_tests(quiet, generator, parameters, misfit, x, result.estimates);
  if (std::ranges::none_of(result.estimates, &Estimate::determined))
    result.failure = base::located(
        {recording->file},
        "these data determine none of the free keys; free fewer, or record a larger disturbance");
  return result;
}

plant::Case fitted_case(const plant::Case& data, const Result& result) {
  // The interval of a key that the data do not determine is little more than a guess, and too wide to train
  // over.
  constexpr double widest_factor = 1.5;
  plant::Settings settings;
  for (const Estimate& own : result.estimates) {
    Interval range = own.interval;
    if (!own.determined && own.start != 0) {
      const auto [least, most] = std::minmax({own.value / widest_factor, own.value * widest_factor});
      range = {std::max(range.low, least), std::min(range.high, most)};
    }
    // A range that the case has already is what the plant will meet, and a test shows only its own day.
    const auto stated = std::ranges::find(data.plan.range, own.key, &plant::RangeAxis::key);
    if (stated != data.plan.range.end() && own.key == plant::grid_reactance_key)
      range = {std::min(range.low, stated->interval.low), std::max(range.high, stated->interval.high)};
    settings.push_back({own.key, fmt::format("{:.6g}", own.value)});
    settings.push_back({"range." + own.key, fmt::format("[{:.6g}, {:.6g}]", range.low, range.high)});
  }
  return data.with(settings);
}

}  // namespace nnpss::fit
