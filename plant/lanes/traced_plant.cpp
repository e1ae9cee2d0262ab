#include "plant/lanes/traced_plant.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/parallel.hpp"
#include "plant/case/single_machine.hpp"
#include "plant/dynamics/integrator.hpp"
#include "plant/dynamics/schedule.hpp"

namespace nnpss::plant::lanes {
namespace {

using Phasors = std::vector<Phasor<Symbol>>;

/// The network reduced to its ports: V = idle + impedance I.
class PortNetwork {
 public:
  explicit PortNetwork(const Dynamics& now) {
    PortSolver solver(dynamic_network(now.system(), now.grid, now.equations));
    PortValues currents(now.system().ports.size());
    PortValues voltages(currents.size());
    const auto recorded = [&] {
      Phasors phasors;
      for (const Phasor<double>& voltage : voltages) phasors.push_back({voltage.re, voltage.im});
      return phasors;
    };
    solver.solve(currents, voltages);
    idle_ = recorded();
    for (Phasor<double>& current : currents) {
      current.re = 1;
      solver.respond(currents, voltages);
      current.re = 0;
      columns_.push_back(recorded());
    }
  }

  Phasors voltages(const Phasors& currents) const {
    Phasors sum = idle_;
    for (std::size_t row = 0; row < sum.size(); ++row) {
      for (std::size_t column = 0; column < sum.size(); ++column) {
        const Phasor<Symbol>& z = columns_[column][row];
        const Phasor<Symbol>& i = currents[column];
        sum[row] = {sum[row].re + z.re * i.re - z.im * i.im, sum[row].im + z.re * i.im + z.im * i.re};
      }
    }
    return sum;
  }

  /// Newton's method with a fixed number of steps, so that every lane does the same. One step is exact for
  /// salient machines and SVCs, whose currents are linear in the voltage.
  void solve(const Equations& equations, Variables<Symbol>& v) const {
    equations.inject(v);
    if (!equations.injections_depend_on_voltage()) {
      v.voltages = voltages(v.currents);
      return;
    }
    constexpr int steps_with_loads = 6;
    const std::size_t n = 2 * idle_.size();
    std::vector<Symbols> factors;
    for (int step = 0; step < (equations.loads.empty() ? 1 : steps_with_loads); ++step) {
      if (step == 0 && !equations.loads.empty()) v.voltages = voltages(v.currents);
      equations.inject(v);
      const Phasors wanted = voltages(v.currents);
      if (step % 3 == 0) factors = factorised_jacobian(equations, v);
      Symbols change(n);
      for (std::size_t i = 0; i < n; ++i) {
        change[i] = part(wanted[i / 2] - v.voltages[i / 2], i);
        for (std::size_t j = 0; j < i; ++j) change[i] -= factors[i][j] * change[j];
      }
      for (std::size_t i = n; i-- > 0;) {
        for (std::size_t j = i + 1; j < n; ++j) change[i] -= factors[i][j] * change[j];
        change[i] = change[i] * factors[i][i];
      }
      for (std::size_t i = 0; i < n; i += 2) v.voltages[i / 2] += {change[i], change[i + 1]};
    }
  }

 private:
  static Symbol part(const Phasor<Symbol>& value, std::size_t index) {
    return index % 2 == 0 ? value.re : value.im;
  }

  /// The LU factors of 1 - impedance dI/dV, with the pivots inverted. It is near the identity, so needs no
  /// pivoting.
  std::vector<Symbols> factorised_jacobian(const Equations& equations, const Variables<Symbol>& v) const {
    const double nudge = equations.loads.empty() ? 1 : 1.0 / 64;
    const std::size_t n = 2 * idle_.size();
    std::vector<Symbols> m(n, Symbols(n));
    for (const std::size_t axis : {0U, 1U}) {
      Variables<Symbol> nudged = v;
      for (Phasor<Symbol>& voltage : nudged.voltages) (axis == 0 ? voltage.re : voltage.im) += nudge;
      equations.inject(nudged);
      for (std::size_t port = 0; port < idle_.size(); ++port) {
        const Phasor<Symbol> slope = Symbol(-1 / nudge) * (nudged.currents[port] - v.currents[port]);
        for (std::size_t row = 0; row < n; ++row)
          m[row][2 * port + axis] = part(columns_[port][row / 2] * slope, row);
        m[2 * port + axis][2 * port + axis] += 1;
      }
    }
    for (std::size_t k = 0; k < n; ++k) {
      m[k][k] = 1 / m[k][k];
      for (std::size_t i = k + 1; i < n; ++i) {
        m[i][k] = m[i][k] * m[k][k];
        for (std::size_t j = k + 1; j < n; ++j) m[i][j] -= m[i][k] * m[k][j];
      }
    }
    return m;
  }

  Phasors idle_;
  std::vector<Phasors> columns_;
};

/// The swing and the drift.
template <class T>
std::array<T, 2> rotor_motion(const System& system, const Variables<T>& v) {
  const bool floats = system.unit_count() > 1 && !system.has_infinite_source();
  double inertia = 0;
  for (std::size_t unit = 0; unit < system.unit_count(); ++unit) inertia += system.inertia_of(unit);
  using std::abs;
  T centre{};
  for (std::size_t unit = 0; floats && unit < system.unit_count(); ++unit)
    centre += system.inertia_of(unit) / inertia * v.signals[unit].speed;
  T swing{};
  T least{};
  T most{};
  for (std::size_t unit = 0; unit < system.unit_count(); ++unit) {
    swing += abs(v.signals[unit].speed - centre);
    const T moved = v.signals[unit].angle - system.rest.signals[unit].angle;
    least = floats && unit == 0 ? moved : at_most(least, moved);
    most = floats && unit == 0 ? moved : at_least(most, moved);
  }
  return {swing, most - least};
}

template <class T>
std::vector<T> observe(const System& system, const Grid& grid, const Variables<T>& v,
                       const std::vector<std::size_t>& units) {
  std::vector<T> observed;
  for (const std::size_t unit : units) {
    const Signals<T>& s = v.signals[unit];
    observed.insert(observed.end(), {s.speed, s.active_power, s.reactive_power, s.voltage,
                                     system.single_machine ? T(grid.branches[single_machine::line].x) : T{}});
  }
  for (const T& value : rotor_motion(system, v)) observed.push_back(value);
  return observed;
}

/// From the states' distances from rest and the stabilizer signals, to the rates, how far the limits pull
/// each state, and what is observed. Every number of the system is a parameter.
Graph trace_evaluation(const Dynamics& now, const std::vector<std::size_t>& units) {
  const System& system = now.system();
  Graph graph;
  const Graph::Recording recording(graph);
  graph.constants_are_parameters = true;
  Symbols x(system.rest_state.begin(), system.rest_state.end());
  for (const StateInfo& state : system.states) x[state.index] += graph.input();
  Variables<Symbol> v(system.actuator_count(), system.ports.size());
  for (std::size_t unit = 0; unit < v.orders.size(); ++unit)
    v.orders[unit] = {now.variables.orders[unit].voltage, now.variables.orders[unit].power};
  for (const std::size_t unit : units) v.orders[unit].stabilizer = graph.input();
  for (std::size_t port = 0; port < v.voltages.size(); ++port)
    v.voltages[port] = Phasor<Symbol>::of(to_complex(system.rest.voltages[port]));

  Symbols rate(x.size());
  Symbols limited = x;
  now.equations.turn_rotors(x.data(), v);
  PortNetwork(now).solve(now.equations, v);
  now.equations.rates(x.data(), v, rate.data(), limited.data());
  for (const StateInfo& state : system.states) graph.outputs.push_back(rate[state.index]);
  for (const StateInfo& state : system.states) graph.outputs.push_back(limited[state.index] - x[state.index]);
  for (const Symbol value : observe(system, now.grid, v, units)) graph.outputs.push_back(value);
  return graph;
}

/// Classical Runge-Kutta and then the limits, as the Integrator has it.
Symbols runge_kutta(const Graph& evaluation, const Symbols& start, const Symbols& parameters,
                    std::size_t states, Seconds step) {
  const auto moved = [&](const Symbols& rate, Seconds time) {
    Symbols x = start;
    for (std::size_t i = 0; i < states; ++i) x[i] += time * rate[i];
    return x;
  };
  const Symbols k1 = evaluation.call(start, parameters);
  const Symbols k2 = evaluation.call(moved(k1, step / 2), parameters);
  const Symbols k3 = evaluation.call(moved(k2, step / 2), parameters);
  const Symbols k4 = evaluation.call(moved(k3, step), parameters);
  Symbols total(states);
  for (std::size_t i = 0; i < states; ++i) total[i] = k1[i] + k4[i] + 2 * (k2[i] + k3[i]);
  const Symbols end = moved(total, step / 6);
  const Symbols there = evaluation.call(end, parameters);
  Symbols results(there.begin() + static_cast<std::ptrdiff_t>(states), there.end());
  for (std::size_t i = 0; i < states; ++i) results[i] += end[i];
  return results;
}

std::vector<std::size_t> units_of(const System& system, const std::vector<GeneratorName>& sites) {
  std::vector<std::size_t> units;
  for (const GeneratorName& site : sites) units.push_back(system.find_driven(site));
  return units;
}

/// A run with every parameter of its evaluation, and its phases still by time.
struct Draft {
  TracedPlant::Course course;
  std::vector<Seconds> starts;
  Seconds longest_step = HUGE_VAL;
};

Draft draft_of(const Run& run, const std::vector<GeneratorName>& sites, const Graph& model) {
  const System& system = run.system;
  const auto units = units_of(system, sites);
  Draft draft{
      {.at_rest = observe(system, system.grid, system.rest, units), .noise = system.controller.noise}};
  Dynamics dynamics(system);
  Schedule schedule(system, run.events);
  for (Seconds time = 0; std::isfinite(time); time = schedule.next_time()) {
    schedule.apply_until(time, dynamics);
    Graph graph = trace_evaluation(dynamics, units);
    if (graph.nodes != model.nodes) {
      base::fail(
          "the scenarios must all have the same devices and blocks to be tuned or trained on; keep the range "
          "from switching one on or off");
    }
    draft.starts.push_back(time);
    draft.course.phases.push_back({0, std::move(graph.parameters)});
    draft.longest_step = std::min(draft.longest_step, Integrator(dynamics, Stepper::fixed).longest_step());
  }
  return draft;
}

/// Gives what stands for each of the evaluation's parameters in the current graph: a literal where all runs
/// agree, and one parameter for those that vary alike. The phases keep only the values of these.
Symbols keep_varying(std::vector<TracedPlant::Course>& courses) {
  std::vector<std::vector<double>*> rows;
  for (TracedPlant::Course& course : courses) {
    for (TracedPlant::Phase& phase : course.phases) rows.push_back(&phase.parameters);
  }
  const std::vector<double> first = *rows[0];
  std::vector<bool> varies(first.size());
  for (const auto* row : rows) {
    for (std::size_t k = 0; k < first.size(); ++k) varies[k] = varies[k] || (*row)[k] != first[k];
  }
  Symbols symbols;
  std::vector<std::size_t> kept;
  for (std::size_t k = 0; k < first.size(); ++k) {
    const auto twin = std::ranges::find_if(kept, [&](std::size_t other) {
      return std::ranges::all_of(rows, [&](const auto* row) { return (*row)[k] == (*row)[other]; });
    });
    if (!varies[k] || twin != kept.end()) {
      symbols.push_back(varies[k] ? symbols[*twin] : Symbol(first[k]));
    } else {
      symbols.push_back(Graph::recorded().parameter(first[k]));
      kept.push_back(k);
    }
  }
  for (auto* row : rows) {
    std::vector<double> values;
    for (const std::size_t k : kept) values.push_back((*row)[k]);
    *row = std::move(values);
  }
  return symbols;
}

}  // namespace

TracedPlant::TracedPlant(std::size_t run_count, const std::function<Run(std::size_t)>& make_run,
                         const std::vector<GeneratorName>& sites)
    : site_count(sites.size()) {
  const System first = make_run(0).system;
  const Graph evaluation = trace_evaluation(Dynamics(first), units_of(first, sites));
  state_count = first.states.size();
  controller = first.controller;

  auto drafts =
      base::parallel_map(run_count, [&](std::size_t i) { return draft_of(make_run(i), sites, evaluation); });
  const Seconds longest = std::ranges::min_element(drafts, {}, &Draft::longest_step)->longest_step;
  steps_per_sample = static_cast<std::size_t>(std::ceil(controller.sample_time / longest - 1e-6));
  const Seconds length = controller.sample_time / static_cast<double>(steps_per_sample);
  for (Draft& draft : drafts) {
    for (std::size_t i = 0; i < draft.starts.size(); ++i)
      draft.course.phases[i].first_step = static_cast<std::size_t>(std::lround(draft.starts[i] / length));
    courses.push_back(std::move(draft.course));
  }

  const Graph::Recording recording(step);
  const Symbols inputs = step.inputs(state_count + site_count);
  step.outputs = runge_kutta(evaluation, inputs, keep_varying(courses), state_count, length);
}

}  // namespace nnpss::plant::lanes
