#include "evaluate/duty_runs.hpp"

#include <algorithm>
#include <cmath>

#include "evaluate/disturbances.hpp"
#include "evaluate/trial.hpp"
#include "evaluate/verify.hpp"

namespace nnpss::evaluate {
namespace {

using plant::Event;
using plant::Setting;

constexpr Seconds slow_run = 20;

/// An ID with a blank or a dot cannot stand in an event, so such a generator goes by its bus.
std::string in_event(const plant::GeneratorName& name) {
  return name.id.find_first_of(" \t.") == std::string::npos ? name.text() : std::to_string(name.bus);
}

/// Turns a drawn swing into a run of another duty, at the same operating point and with the same hardware.
class DutyDrawer {
 public:
  DutyDrawer(const Problem& problem, DutyRun& run, std::size_t index, base::Seed seed, Seconds lead_in)
      : problem_(problem),
        duties_(problem.data.plan.duties),
        run_(run),
        index_(index),
        random_(seed),
        lead_in_(lead_in) {}

  void draw() {
    switch (run_.duty) {
      case Duty::ambient:
        replace_events({}, slow_run);
        return add_ambient_motion();
      case Duty::swings_in_ambient:
        return add_ambient_motion();
      case Duty::swings_in_ramp:
        return add_ramp();
      case Duty::inter_area:
        return inter_area();
      case Duty::frequency_event:
        return frequency_event();
      case Duty::load_ramp:
        return load_ramp();
      case Duty::triple_gain:
        return with_more_gain(3, {0.01, 0.025});
      case Duty::gain_margin:
        // A loop that is just unstable would take too long to show it.
        return with_more_gain(rounded(1.1 * problem_.data.plan.required.gain_margin), {1e-4, 4e-4});
      case Duty::one_out_of_service:
        return settings().push_back({"controller.out_of_service", random_.one_of(problem_.sites).text()});
      case Duty::unseen_kinds:
        return unseen_kind();
      case Duty::lasting_swing:
        run_.duration = extended_duration(run_.duration);
        return;
      case Duty::swings:
      case Duty::small_swings:
        return;
    }
  }

 private:
  plant::Settings& settings() { return run_.scenario.settings; }
  const plant::GeneratorName& site() const { return problem_.sites[run_.site]; }
  bool has_infinite_bus() const { return problem_.data.single_machine; }
  plant::Case start() { return problem_.data.with(settings()); }
  double either_way(Interval sizes) {
    const double sign = random_.sign();
    return sign * rounded(random_.uniform(sizes));
  }

  void replace_events(const std::vector<std::string>& events, Seconds duration) {
    run_.scenario.events.clear();
    for (const std::string& event : events) run_.scenario.events.push_back(Event::parse(event));
    run_.duration = duration;
  }

  /// They run through the lead-in, which a case with perfect sensors does not have yet.
  void set_inputs(const std::vector<std::string>& inputs) {
    settings().push_back(plant::inputs_setting(inputs));
    if (run_.scenario.noise_seed) return;
    settings().push_back(Setting::number(plant::lead_in_key, lead_in_));
    run_.scenario.noise_seed = random_.below(1000000);
  }

  void add_ambient_motion() {
    const double level = random_.log_uniform({0.3, 3});
    const auto wander = [&](const std::string& key, double rms) {
      return fmt::format("wander {} {} 1", key, rounded(level * rms));
    };
    if (has_infinite_bus())
      return set_inputs({wander("grid.angle_deg", duties_.ambient_grid_angle),
                         wander("grid.voltage", duties_.ambient_grid_voltage)});
    std::vector<std::string> inputs;
    for (const StirredLoad& load : stirred_loads(problem_, problem_.data, site()))
      inputs.push_back(wander(load.key, duties_.ambient_load * load.size));
    set_inputs(inputs);
  }

  void inter_area() {
    constexpr std::array<Hertz, 4> frequencies{0.2, 0.4, 0.6, 0.8};
    const Hertz frequency = frequencies.at(index_ % frequencies.size());
    replace_events({}, 10);
    if (has_infinite_bus()) {
      const Hertz amplitude = rounded(random_.log_uniform({1e-4, 1e-3}) * problem_.data.grid.frequency);
      run_.frequency = frequency;
      run_.amplitude = amplitude / problem_.data.grid.frequency;
      return set_inputs({fmt::format("sine grid.frequency_hz {} {}", amplitude, frequency)});
    }
    const StirredLoad load = random_.one_of(stirred_loads(problem_, problem_.data, site()));
    set_inputs({fmt::format("sine {} {} {}", load.key,
                            rounded(random_.log_uniform({0.002, 0.02}) * load.size), frequency)});
  }

  std::string frequency_ramp(double sign) const {
    const std::string source =
        has_infinite_bus() ? "grid" : fmt::format("bus.{}", problem_.data.grid.buses.back().number);
    return fmt::format("0 ramp {}.frequency_hz {} {}", source, sign * duties_.frequency_change,
                       duties_.frequency_ramp);
  }

  /// A network loses one of its four largest other generators. An equivalent has none to lose.
  void frequency_event() {
    if (has_infinite_bus() || problem_.data.grid.far_grid)
      return replace_events({frequency_ramp(index_ % 2 == 0 ? -1 : 1)}, slow_run);
    std::vector<const plant::Generator*> others;
    for (const plant::Generator& generator : problem_.data.grid.generators) {
      const bool is_live = problem_.data.grid.buses[problem_.data.grid.find_bus(generator.bus)].kind !=
                           plant::BusKind::isolated;
      if (generator.in_service && generator.machine && is_live && generator.name() != site())
        others.push_back(&generator);
    }
    std::ranges::stable_sort(others, std::greater(), &plant::Generator::p);
    others.resize(std::min<std::size_t>(others.size(), 4));
    if (others.empty()) return replace_events({}, slow_run);
    replace_events({"0 trip-generator " + in_event(random_.one_of(others)->name())}, slow_run);
  }

  /// Toward the middle of a machine's usual load.
  std::string power_ramp(double rate) {
    constexpr PerUnit middle = 0.65;
    const plant::Grid grid = start().grid;
    const plant::Generator& generator = grid.generators[grid.find_generator(site())];
    return fmt::format("0 ramp generator.{}.power {} {}", in_event(site()),
                       (generator.p / generator.rating > middle ? -1 : 1) * duties_.power_change,
                       rounded(duties_.power_change / rate));
  }

  void load_ramp() { replace_events({power_ramp(index_ % 2 == 0 ? 0.1 : 0.02)}, slow_run); }

  /// The swing comes 1 to 3 s into the ramp, when that has filled the washouts.
  void add_ramp() {
    plant::Scenario& scenario = run_.scenario;
    scenario.judged_from = static_cast<double>(10 + random_.below(21)) / 10;
    for (Event& event : scenario.events) event.time = rounded(event.time + scenario.judged_from);
    scenario.events.insert(
        scenario.events.begin(),
        Event::parse(has_infinite_bus() ? frequency_ramp(random_.sign()) : power_ramp(0.02)));
  }

  void with_more_gain(double gain, Interval steps) {
    run_.scenario.events = problem_.voltage_order(site(), either_way(steps));
    settings().push_back(Setting::number("controller.gain", gain * problem_.data.controller.gain));
  }

  void unseen_kind() {
    enum Kind : std::size_t {
      forced_oscillation,
      power_pulse,
      voltage_ramp,
      reclosure,
      swing_in_a_sine,
      count
    };
    const std::string generator = in_event(site());
    const Seconds pause = static_cast<double>(30 + random_.below(31)) / 100;
    std::vector<Event>& events = run_.scenario.events;
    switch (index_ % count) {
      case forced_oscillation: {
        const PerUnit size = either_way({0.005, 0.02});
        return replace_events({fmt::format("0 sine generator.{}.power {} {}", generator, size,
                                           rounded(random_.uniform({0.5, 2.5})))},
                              run_.duration);
      }
      case power_pulse: {
        const PerUnit size = either_way({0.05, 0.15});
        return replace_events({fmt::format("0 power {} {}", generator, size),
                               fmt::format("{} power {} {}", pause, generator, -size)},
                              run_.duration);
      }
      case voltage_ramp: {
        const PerUnit size = either_way({0.02, 0.05});
        std::vector<std::string> ramps{fmt::format("0 ramp generator.{}.vref {} {}", generator, size, pause)};
        if (problem_.voltage_order_pulse)
          ramps.push_back(fmt::format("{0} ramp generator.{1}.vref {2} {0}", pause, generator, -size));
        return replace_events(ramps, run_.duration);
      }
      case reclosure:
        events = draw_events(
            problem_, start(),
            has_infinite_bus() ? plant::Disturbance::remote_fault : plant::Disturbance::fault, 1, random_);
        for (Event again : std::vector(events)) {
          again.time = rounded(again.time + pause);
          events.push_back(std::move(again));
        }
        return;
      default:
        set_inputs({has_infinite_bus() ? fmt::format("sine grid.frequency_hz {} {}",
                                                     rounded(random_.uniform({0.01, 0.05})), pause)
                                       : fmt::format("sine generator.{}.power 0.01 {}", generator, pause)});
    }
  }

  const Problem& problem_;
  const plant::Duties& duties_;
  DutyRun& run_;
  std::size_t index_;
  base::Random random_;
  Seconds lead_in_;
};

/// In a network the sine is a load's, and what opposes it shows as a smaller swing.
Score stiffness_against_load(const Track& track) {
  Score swing = log_rms_swing(track);
  const double stiffness = std::exp(-swing.value);
  return {stiffness, [swing = std::move(swing), stiffness](double weight, Track& slopes) {
            swing.add_gradient(-weight * stiffness, slopes);
          }};
}

}  // namespace

bool applies(Duty duty, const Problem& problem) {
  if (!problem.data.plan.has_duties()) return duty == Duty::swings;
  return duty != Duty::one_out_of_service || problem.sites.size() > 1;
}

DutyRun draw_duty_run(const Problem& problem, Duty duty, std::size_t index, base::Seed seed,
                      std::string_view label, Variation variation) {
  using enum Duty;
  variation.single = duty != swings && duty != swings_in_ambient && duty != one_out_of_service;
  variation.nominal = duty == triple_gain || duty == gain_margin;
  if (duty == small_swings || duty == gain_margin || duty == lasting_swing)
    variation.noise = plant::SensorNoise{};
  if (duty == small_swings && variation.size == 1) variation.size = small_signal_size;

  // The swings are those that the problem itself draws under this label.
  const std::string own_label =
      duty == swings ? std::string(label) : fmt::format("{} duty {}", label, static_cast<int>(duty));
  base::Random random(seed / own_label / "site" / index);
  DutyRun run{duty, problem.draw_one(index, seed, own_label, variation), problem.data.plan.duration,
              random.below(problem.sites.size())};
  DutyDrawer(problem, run, index, seed / own_label / "duty" / index,
             variation.lead_in.value_or(problem.lead_in()))
      .draw();
  return run;
}

std::vector<double> draw_place(const Problem& problem, base::Random& random) {
  std::vector<double> place(problem.data.plan.range.size());
  for (double& fraction : place) fraction = random.uniform();
  return place;
}

std::vector<double> nearest_corner(std::vector<double> place) {
  for (double& fraction : place) fraction = std::round(fraction);
  return place;
}

std::vector<double> draw_toward_edges(const Problem& problem, base::Random& random) {
  std::vector<double> place(problem.data.plan.range.size());
  for (double& fraction : place) fraction = std::clamp(random.uniform({-1, 2}), 0.0, 1.0);
  return place;
}

Score measure_duty(const DutyRun& run, std::size_t which, const Track& track, Seconds step,
                   std::size_t site) {
  switch (run.duty) {
    case Duty::ambient:
      return which == 0 ? log_rms_swing(track) : log_rms_voltage(track, site);
    case Duty::inter_area:
      return run.frequency > 0 ? damping_power(track, step, site, run.frequency, run.amplitude)
                               : stiffness_against_load(track);
    case Duty::frequency_event:
    case Duty::load_ramp:
      return log_voltage_change(track, site);
    case Duty::triple_gain:
      return log_rms_swing(track, 0.3);
    case Duty::gain_margin:
      return log_growth(track);
    case Duty::lasting_swing:
      return which == 0 ? log_itae(track, step) : log_late_motion(track, step);
    default:
      return which == 0 ? log_itae(track, step) : log_voltage_error(track, step, site);
  }
}

plant::lanes::Scores measure_duty(const DutyRun& run, const Track& track, Seconds step, std::size_t site) {
  if (track.lost_synchronism) return {HUGE_VAL, HUGE_VAL};
  return {measure_duty(run, 0, track, step, site).value, measure_duty(run, 1, track, step, site).value};
}

}  // namespace nnpss::evaluate
