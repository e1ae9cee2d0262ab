#include "fit/detail/experiment.hpp"

#include <algorithm>
#include <cmath>

#include "evaluate/exponential_fit.hpp"
#include "fit/detail/signal_map.hpp"
#include "plant/case/detail/short_form.hpp"
#include "plant/case/single_machine.hpp"
#include "plant/dynamics/columns.hpp"

namespace nnpss::fit::detail {
namespace {

namespace input = infer::input;
using evaluate::MeasuredSignals;
using plant::Setting;

/// A run starts this long before its recording, so that an event may move to before the first row.
constexpr Seconds head_start = 0.5;

std::optional<std::size_t> place_of(const MeasuredSignals& signals, std::string_view name) {
  const auto place = static_cast<std::size_t>(std::ranges::find(signals.names, name) - signals.names.begin());
  return place < signals.names.size() ? std::optional(place) : std::nullopt;
}

/// Over the rows before `end`, or the first row if there are none.
double mean_before(const MeasuredSignals& signals, std::size_t channel, Seconds end) {
  const auto rows =
      std::max<std::ptrdiff_t>(std::ranges::lower_bound(signals.time, end) - signals.time.begin(), 1);
  return base::mean_of(std::span(signals.channels[channel]).first(static_cast<std::size_t>(rows)));
}

struct Onset {
  Seconds time = 0;
  bool is_jump = false;  ///< so that its time is known to a row
};

/// The last row before any signal leaves its first level.
std::optional<Onset> find_onset(const MeasuredSignals& signals, Interval window) {
  std::optional<Onset> first;
  for (std::size_t channel = 0; channel < signals.channels.size(); ++channel) {
    if (signals.names[channel] == angle_signal) continue;  // it drifts
    const std::vector<double>& values = signals.channels[channel];
    const double range = std::ranges::max(values) - std::ranges::min(values);
    const double level = mean_before(signals, channel, std::max(window.low, signals.time[0] + 0.1));
    const double band = std::max(6 * evaluate::noise_level(values), 0.1 * range);
    for (std::size_t k = 1; k < values.size() && signals.time[k] < window.high; ++k) {
      if (signals.time[k] < window.low || std::abs(values[k] - level) <= band) continue;
      if (!first || signals.time[k - 1] < first->time)
        first = {signals.time[k - 1], std::abs(values[k] - values[k - 1]) > 2 * band};
      break;
    }
  }
  return first;
}

/// A recorder's clock is seldom the operator's. The search can refine an event's time only from near by.
void move_to_onset(std::vector<plant::Event>& events, const MeasuredSignals& signals) {
  constexpr Seconds reach = 1;
  constexpr Interval usual_delay{0, 0.3};  // until a smooth response shows
  const Seconds given = events[0].time;
  const std::optional<Onset> onset = find_onset(signals, {given - reach, given + reach});
  if (!onset) return;
  const Seconds delay = onset->time - given;
  const bool is_right = onset->is_jump
                            ? Interval{-1.01 * signals.step(), 0.01 * signals.step()}.contains(delay)
                            : usual_delay.contains(delay);
  if (is_right) return;
  for (plant::Event& event : events)
    event.time += delay - (onset->is_jump ? -signals.step() / 2 : usual_delay.at(0.3));
}

Measured measured_at_rest(const plant::Case& data, const plant::GeneratorName& generator) {
  const plant::System system(data);
  const plant::Signals<double>& rest = system.rest.signals[system.find_unit(generator)];
  return {rest.active_power, rest.reactive_power, rest.voltage};
}

}  // namespace

Experiment::Experiment(const plant::Case& data, const plant::GeneratorName& generator, const SiteTest& test,
                       const Options& options, base::Warnings& warnings)
    : file(test.recording.file),
      events(test.events),
      generator_(generator),
      stabilizers_(options.stabilizers) {
  const MeasuredSignals signals = read_signals(data, generator, test.recording, options, warnings);
  time = signals.time;
  step_ = signals.step();
  std::ranges::stable_sort(events, {}, &plant::Event::time);
  for (const plant::Event& event : events) {
    if (!Interval{time[0] - step_, time.back()}.contains(event.time))
      base::fail(event.place(), "{} runs from {:.10g} to {:.10g} s; give the event's time on that clock",
                 file, time[0], time.back());
  }
  if (!events.empty()) move_to_onset(events, signals);
  onset_ = find_onset(signals, {time[0], time.back()}).value_or(Onset{time[0]}).time;

  take_operating_point(data, signals);
  if (options.playback || events.empty()) take_playback(signals);
  for (std::size_t i = 0; i < signals.names.size(); ++i) {
    const std::string& name = signals.names[i];
    const std::vector<double>& values = signals.channels[i];
    const double range = std::ranges::max(values) - std::ranges::min(values);
    if (name == frequency_signal || name == angle_signal || (is_playback() && name == input::voltage) ||
        range == 0)
      continue;
    channels.push_back({name, values, evaluate::noise_level(values), range});
  }
  if (channels.empty())
    base::fail({file},
               "no signal that the model gives moves in it; name the power or the speed with --column");
}

void Experiment::take_operating_point(const plant::Case& data, const MeasuredSignals& signals) {
  // A smooth response has begun some time before it shows.
  const Seconds quiet_until = events.empty() ? std::lerp(time[0], onset_, 0.7) : events[0].time - 2 * step_;
  const auto recorded = [&](const char* name, Interval sound) -> std::optional<PerUnit> {
    const auto place = place_of(signals, name);
    if (!place) return std::nullopt;
    const PerUnit value = mean_before(signals, *place, quiet_until);
    if (!sound.contains(value))
      base::fail({file},
                 "its {0} starts at {1:.4g} pu, which no machine has; say how to make it per unit with "
                 "--scale {0}=BASE[,ZERO]",
                 name, value);
    return value;
  };
  const auto active = recorded(input::active_power, {-2, 2});
  const auto reactive = recorded(input::reactive_power, {-2, 2});
  const auto voltage = recorded(input::voltage, {0.5, 1.5});
  const Measured own = measured_at_rest(data, generator_);
  rest_ = {active.value_or(own.active_power), reactive.value_or(own.reactive_power),
           voltage.value_or(own.voltage)};
  shows_operating_point_ = active || reactive || voltage;
  sets_reactive_power_ = data.single_machine && (reactive || !data.short_form->voltage);
}

// The case may state its operating point elsewhere than the regulator measures, so the settings close in on
// it.
plant::Settings Experiment::operating_point(const plant::Case& data) const {
  constexpr PerUnit near_enough = 1e-10;
  plant::Settings settings;
  if (!shows_operating_point_) return settings;
  const plant::Generator& unit = data.grid.generators[data.grid.find_generator(generator_)];
  Measured set = data.single_machine ? rest_ : Measured{unit.p / unit.rating, 0, unit.voltage};
  for (int pass = 0; pass < 6; ++pass) {
    if (data.single_machine) {
      settings = {Setting::number("operating_point.power", set.active_power),
                  {"operating_point.power_at", "plant"},
                  Setting::number("operating_point.voltage", set.voltage),
                  {"operating_point.power_factor", "free"},
                  sets_reactive_power_ ? Setting::number("operating_point.reactive_power", set.reactive_power)
                                       : Setting{"operating_point.reactive_power", "free"}};
      if (sets_reactive_power_)
        settings.insert(settings.end(), {{"grid.voltage", "free"}, {"grid.voltage_slope", "free"}});
    } else {
      settings = {
          Setting::number(data.key_of(generator_, "p_mw"), set.active_power * unit.rating / data.loading),
          Setting::number(data.key_of(generator_, "voltage"), set.voltage)};
    }
    const Measured found = measured_at_rest(data.with(settings), generator_);
    const Measured missing{rest_.active_power - found.active_power,
                           sets_reactive_power_ ? rest_.reactive_power - found.reactive_power : 0,
                           rest_.voltage - found.voltage};
    if (std::hypot(missing.active_power, missing.reactive_power, missing.voltage) < near_enough) break;
    set = {set.active_power + missing.active_power, set.reactive_power + missing.reactive_power,
           set.voltage + missing.voltage};
  }
  return settings;
}

void Experiment::take_playback(const MeasuredSignals& signals) {
  const auto voltage = place_of(signals, input::voltage);
  const auto frequency = place_of(signals, frequency_signal);
  const auto angle = place_of(signals, angle_signal);
  if (!voltage || (!frequency && !angle)) {
    base::fail({file},
               "nothing drives the model: name what happened with --event, or give the terminals' voltage "
               "and {} or {} to play back",
               frequency_signal, angle_signal);
  }
  const Seconds quiet_until = std::lerp(time[0], std::min(onset_, onset()), 0.7);
  played_back_ = {following("voltage", signals, *voltage, rest_.voltage, origin())};
  if (angle) {
    // The angle holds a jump that no frequency does. Its first slope is a frequency off nominal, at which the
    // machine rests.
    const Seconds middle = (time[0] + quiet_until) / 2;
    const double early = mean_before(signals, *angle, middle);
    const double slope = quiet_until > time[0] + 0.3
                             ? (mean_before(signals, *angle, quiet_until) - early) / ((middle - time[0]) / 2)
                             : 0;
    MeasuredSignals level = signals;
    for (std::size_t k = 0; k < time.size(); ++k) level.channels[*angle][k] -= slope * (time[k] - time[0]);
    played_back_.push_back(
        following("angle_deg", level, *angle, mean_before(level, *angle, quiet_until), origin()));
  } else {
    played_back_.push_back(following("frequency_hz", signals, *frequency,
                                     mean_before(signals, *frequency, quiet_until), origin()));
  }
  for (const plant::Event& event : events) at_stiff_source(event, generator_);
  for (plant::Placement& placement : stabilizers_) {
    if (placement.generator != generator_)
      base::fail("a playback has generator {} alone; leave out the other stabilizers", generator_.text());
  }
}

Experiment Experiment::imagined(std::vector<plant::Event> other_events) const {
  constexpr Seconds length = 15;
  constexpr PerUnit field_noise = 0.01;
  Experiment other = *this;
  other.played_back_.clear();
  other.events = std::move(other_events);
  other.time.resize(static_cast<std::size_t>(length / step_));
  for (std::size_t k = 0; k < other.time.size(); ++k) other.time[k] = static_cast<double>(k) * step_;
  if (std::ranges::count(channels, "field_voltage", &Channel::name) == 0)
    other.channels.push_back({"field_voltage", {}, field_noise, 1});
  for (Channel& channel : other.channels) channel.values.assign(other.time.size(), 0);
  return other;
}

Seconds Experiment::origin() const { return time[0] - head_start; }

Experiment::Run Experiment::simulate(const plant::Case& data, std::span<const double> shifts,
                                     Seconds until) const {
  constexpr Seconds room_for_leads = 0.5;
  plant::SimulationOptions options{.until = std::min(until, time.back()) - origin() + room_for_leads,
                                   .output_step = std::min(step_, 0.01),
                                   .events = played_back_,
                                   .stabilizers = stabilizers_};
  plant::GeneratorName place = generator_;
  for (std::size_t i = 0; i < events.size(); ++i) {
    options.events.push_back(is_playback() ? at_stiff_source(events[i], generator_) : events[i]);
    options.events.back().time = std::max(events[i].time + shifts[i] - origin(), 0.0);
  }
  if (is_playback()) {
    place.bus = plant::single_machine::terminal_bus;
    for (plant::Placement& placement : options.stabilizers) placement.generator = place;
  }
  const plant::System system(is_playback() ? on_stiff_source(data, generator_, rest_)
                                           : data.with(operating_point(data)));
  std::vector<std::string> wanted;
  for (const Channel& channel : channels)
    wanted.push_back(simulated_column(channel.name, system.generator_of(system.find_unit(place))));
  plant::Columns columns(system, options.stabilizers);
  columns.choose(wanted);
  std::vector<std::size_t> places;
  for (const std::string& name : wanted) {
    const auto is_it = [&](const std::string& column) {
      return base::lower(column + ':').starts_with(base::lower(name + ':'));
    };
    if (std::ranges::count_if(columns.names(), is_it) != 1)
      base::fail("'{}' is not one column of 'simulate'; give its whole name", name);
    places.push_back(
        static_cast<std::size_t>(std::ranges::find_if(columns.names(), is_it) - columns.names().begin()));
  }
  options.stop_on_lost_synchronism = true;
  Run run(channels.size());
  plant::simulate(system, options, [&](const plant::Snapshot& now) {
    const std::span<const double> row = columns.row(now);
    for (std::size_t i = 0; i < run.size(); ++i) run[i].push_back(row[places[i]]);
    return true;
  });
  return run;
}

std::vector<double> Experiment::observe(const Run& run, std::size_t channel, Seconds lag) const {
  const Seconds step = std::min(step_, 0.01);
  std::vector<double> lagged = run[channel];
  if (lag > 0) {
    // Exact for an input that is straight between its samples.
    const double kept = std::exp(-step / lag);
    for (std::size_t k = 1; k < lagged.size(); ++k) {
      const double trailing = lag * (run[channel][k] - run[channel][k - 1]) / step;
      lagged[k] = run[channel][k] - trailing + kept * (lagged[k - 1] - run[channel][k - 1] + trailing);
    }
  }
  std::vector<double> values;
  for (const Seconds moment : time) {
    const double place =
        std::min((moment - origin() - std::min(lag, 0.0)) / step, static_cast<double>(lagged.size() - 1));
    const auto before = static_cast<std::size_t>(place);
    values.push_back(std::lerp(lagged[before], lagged[std::min(before + 1, lagged.size() - 1)],
                               place - static_cast<double>(before)));
  }
  return values;
}

bool Experiment::is_at_event(std::size_t row, std::span<const double> shifts) const {
  for (std::size_t i = 0; i < events.size(); ++i) {
    const auto* const fault = std::get_if<plant::Fault>(&events[i].action);
    const Seconds since = time[row] - events[i].time - shifts[i];
    if (std::min(std::abs(since), std::abs(since - (fault != nullptr ? fault->duration : 0))) < 2.5 * step_)
      return true;
  }
  return false;
}

}  // namespace nnpss::fit::detail
