#include "plant/network/power_flow.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "plant/network/detail/own_dispatch.hpp"
#include "plant/network/detail/stored_state.hpp"
#include "plant/network/sparse_lu.hpp"
#include "plant/network/switched_shunts.hpp"
#include "plant/network/voltage_control.hpp"

namespace nnpss::plant {
namespace {

struct Node {
  PerUnit magnitude = 1;
  Radians angle = 0;
  bool fixed_angle = false;      ///< its active power is then whatever balances
  bool fixed_magnitude = false;  ///< likewise its reactive power
  bool dead = false;
  Complex power_load, current_load, impedance_load;
  double tolerance = 1e-11;

  Complex load() const { return power_load + magnitude * (current_load + magnitude * impedance_load); }
  Complex voltage() const { return magnitude * std::polar(1.0, angle); }
};

struct Mismatch {
  std::size_t bus = 0;
  Complex power;  ///< pu
  double size = std::numeric_limits<double>::infinity();
};

/// One way to look for the solution.
struct Attempt {
  bool flat = false;
  bool from_stored_limits = false;
  bool gently = false;  ///< plants go to their limits one at a time, since two may be beyond them only
                        ///< because of each other
};

constexpr std::array attempts{Attempt{.from_stored_limits = true}, Attempt{.flat = true},
                              Attempt{.gently = true}, Attempt{.flat = true, .gently = true}};

/// The unknowns are each bus's angle and magnitude, then each control group's level.
class Solver {
 public:
  explicit Solver(const Grid& grid)
      : grid_(grid), circuit_(grid), admittances_(circuit_.admittances()), nodes_(grid.buses.size()) {
    groups_ = form_control_groups(grid, circuit_, flow_.warnings);
    find_references();
    for (const Load& load : grid.loads) {
      if (!load.in_service) continue;
      Node& node = nodes_[circuit_.index.at(load.bus)];
      node.power_load += Complex(load.p, load.q) / grid.base_mva;
      node.current_load += Complex(load.p_current, load.q_current) / grid.base_mva;
      node.impedance_load += Complex(load.p_impedance, load.q_impedance) / grid.base_mva;
    }
    // Rounding in a large admittance leaves a mismatch that no iteration removes.
    for (const auto& entry : admittances_) nodes_[entry.row].tolerance += 1e-15 * std::abs(entry.value);
  }

  PowerFlow solve() && {
    const auto initial_groups = groups_;
    for (const Attempt& attempt : attempts) {
      if (attempt.gently && !limits_bound_) break;
      groups_ = initial_groups;
      for (ControlGroup& group : groups_) {
        if (attempt.from_stored_limits) group.take_stored_limits(grid_);
      }
      guess(attempt.flat);
      if (solve_within_limits(attempt.gently)) return std::move(*this).result();
    }
    const Bus& bus = grid_.buses[closest_.bus];
    base::fail(bus.where,
               "the power flow has no solution: the worst mismatch is at bus {}, {:.4g} MW and {:.4g} Mvar; "
               "check the "
               "data near it, lower the loading{}",
               bus.number, closest_.power.real() * grid_.base_mva, closest_.power.imag() * grid_.base_mva,
               limits_bound_ ? ", or try --no-q-limits" : " or add reactive support");
  }

 private:
  void find_references() {
    const auto islands = circuit_.islands();
    std::vector<bool> has_plant(nodes_.size());
    for (const ControlGroup& group : groups_) {
      for (const Plant& plant : group.plants) has_plant[plant.bus] = true;
    }
    std::vector<std::optional<std::size_t>> reference(nodes_.size());
    for (std::size_t i = 0; i < nodes_.size(); ++i) {
      const Bus& bus = grid_.buses[i];
      if (bus.kind == BusKind::swing && !has_plant[i]) {
        base::fail(bus.where,
                   "swing bus {} has no generator in service; add one, or choose another swing bus",
                   bus.number);
      }
      nodes_[i].fixed_magnitude = bus.kind == BusKind::infinite;
      nodes_[i].fixed_angle = bus.kind == BusKind::infinite || bus.kind == BusKind::swing;
      if (nodes_[i].fixed_angle) reference[islands[i]] = i;
    }
    for (std::size_t i = 0; i < nodes_.size(); ++i) {
      const Bus& bus = grid_.buses[i];
      if (!reference[islands[i]] && has_plant[i]) {
        base::fail(bus.where,
                   "there is no swing bus in the island of generator bus {}; make one of its generator buses "
                   "the swing bus (type 3 in a RAW file)",
                   bus.number);
      }
    }
    if (std::ranges::none_of(nodes_, &Node::fixed_angle)) {
      base::fail(nodes_.empty() ? base::Location{} : grid_.buses[0].where,
                 "there is no swing bus; add one, with a generator");
    }
    for (std::size_t i = 0; i < nodes_.size(); ++i) {
      const Bus& bus = grid_.buses[i];
      const std::optional<std::size_t> own = reference[islands[i]];
      flat_angles_.push_back(to_radians(grid_.buses[own.value_or(i)].angle));
      if (own) continue;
      nodes_[i].dead = nodes_[i].fixed_angle = nodes_[i].fixed_magnitude = true;
      if (islands[i] == i && bus.kind != BusKind::isolated) {
        base::warn(flow_.warnings, bus.where, "bus {} has no path to a generator, so its island is left dead",
                   bus.number);
      }
    }
  }

  void guess(bool flat) {
    for (std::size_t i = 0; i < nodes_.size(); ++i) {
      Node& node = nodes_[i];
      const Bus& bus = grid_.buses[i];
      node.magnitude = node.dead ? 0 : node.fixed_magnitude || (!flat && bus.voltage > 0.3) ? bus.voltage : 1;
      node.angle = flat && !node.fixed_angle ? flat_angles_[i] : to_radians(bus.angle);
    }
    for (const ControlGroup& group : groups_) {
      if (group.regulates()) nodes_[group.bus].magnitude = group.setpoint;
    }
    equalise_stiff_branches();
  }

  /// The least difference across a branch with next to no impedance would drive a vast current. So each bus
  /// behind one takes its voltage from the bus before it, through the tap.
  void equalise_stiff_branches() {
    constexpr double stiff = 1 / 2e-4;
    std::vector<std::vector<std::pair<std::size_t, Complex>>> ratios(nodes_.size());
    for (const Link& link : circuit_.links) {
      if (std::abs(link.ft) < stiff) continue;
      const Branch& branch = grid_.branches[link.branch];
      const Complex tap = std::polar(branch.tap, to_radians(branch.shift));
      ratios[link.from].emplace_back(link.to, 1.0 / tap);
      ratios[link.to].emplace_back(link.from, tap);
    }
    std::vector<std::size_t> roots;
    for (std::size_t i = 0; i < nodes_.size(); ++i) {
      if (nodes_[i].fixed_angle) roots.push_back(i);
    }
    for (const ControlGroup& group : groups_) {
      if (group.regulates()) roots.push_back(group.bus);
    }
    for (std::size_t i = 0; i < nodes_.size(); ++i) roots.push_back(i);

    std::vector<bool> is_set(nodes_.size());
    for (const std::size_t root : roots) {
      if (is_set[root]) continue;
      is_set[root] = true;
      for (std::vector<std::size_t> waiting{root}; !waiting.empty();) {
        const std::size_t bus = waiting.back();
        waiting.pop_back();
        for (const auto& [other, ratio] : ratios[bus]) {
          if (is_set[other]) continue;
          is_set[other] = true;
          if (!nodes_[other].fixed_angle) nodes_[other].angle = nodes_[bus].angle + std::arg(ratio);
          if (!nodes_[other].fixed_magnitude)
            nodes_[other].magnitude = nodes_[bus].magnitude * std::abs(ratio);
          waiting.push_back(other);
        }
      }
    }
  }

  bool solve_within_limits(bool gently) {
    // Late rounds only put plants on their limits, so that two of them cannot take turns for ever.
    const std::size_t rounds_with_release = 20 + (gently ? 2 * groups_.size() : 0);
    for (std::size_t round = 0; iterate(); ++round) {
      const auto update = [&](ControlGroup& group) {
        return group.update_limits(nodes_[group.bus].magnitude, round < rounds_with_release);
      };
      const auto worst = std::ranges::max_element(groups_, {}, &ControlGroup::violation);
      bool changed = gently && worst != groups_.end() && update(*worst);
      if (!changed) {
        for (ControlGroup& group : groups_) changed |= update(group);
      }
      if (!changed) return true;
      limits_bound_ = true;
    }
    return false;
  }

  /// The power that each bus lacks: what leaves it, less its plant's scheduled output.
  std::vector<Complex> shortfalls() const {
    const std::vector<Complex> v = voltages();
    std::vector<Complex> lack(nodes_.size());
    for (const auto& [row, column, y] : admittances_) lack[row] += v[row] * std::conj(y * v[column]);
    for (std::size_t i = 0; i < nodes_.size(); ++i) lack[i] += nodes_[i].load();
    for (const ControlGroup& group : groups_) {
      for (const Plant& plant : group.plants) lack[plant.bus] -= Complex(plant.p, group.q_of(plant));
    }
    return lack;
  }

  std::vector<Complex> voltages() const {
    std::vector<Complex> v(nodes_.size());
    std::ranges::transform(nodes_, v.begin(), &Node::voltage);
    return v;
  }

  SparseMatrix jacobian() const {
    SparseMatrix matrix{2 * nodes_.size() + groups_.size()};
    matrix.entries.reserve(8 * admittances_.size() + 4 * matrix.size);
    const auto add = [&](std::size_t bus, std::size_t unknown, Complex slope) {
      if (!nodes_[bus].fixed_angle) matrix.add(2 * bus, unknown, slope.real());
      if (!nodes_[bus].fixed_magnitude) matrix.add(2 * bus + 1, unknown, slope.imag());
    };
    const std::vector<Complex> v = voltages();
    for (const auto& [row, column, y] : admittances_) {
      const Complex term = v[row] * std::conj(y * v[column]);
      add(row, 2 * row, Complex(0, 1) * term);
      add(row, 2 * column, Complex(0, -1) * term);
      add(row, 2 * row + 1, term / nodes_[row].magnitude);
      add(row, 2 * column + 1, term / nodes_[column].magnitude);
    }
    for (std::size_t i = 0; i < nodes_.size(); ++i) {
      const Node& node = nodes_[i];
      add(i, 2 * i + 1, node.current_load + 2 * node.magnitude * node.impedance_load);
      if (node.fixed_angle) matrix.add(2 * i, 2 * i, 1);
      if (node.fixed_magnitude) matrix.add(2 * i + 1, 2 * i + 1, 1);
    }
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      const std::size_t level = 2 * nodes_.size() + g;
      matrix.add(level, groups_[g].regulates() ? 2 * groups_[g].bus + 1 : level, 1);
      for (const Plant& plant : groups_[g].plants) {
        if (plant.at_limit == 0) add(plant.bus, level, Complex(0, -plant.share));
      }
    }
    return matrix;
  }

  /// Fills in the equations' errors, and tells whether all are within tolerance.
  bool measure(std::vector<double>& errors) {
    const std::vector<Complex> lack = shortfalls();
    Mismatch worst{.size = 0};
    bool converged = true;
    errors.clear();
    for (std::size_t i = 0; i < nodes_.size(); ++i) {
      const Complex error(nodes_[i].fixed_angle ? 0 : lack[i].real(),
                          nodes_[i].fixed_magnitude ? 0 : lack[i].imag());
      errors.insert(errors.end(), {error.real(), error.imag()});
      converged = converged && std::abs(error) < nodes_[i].tolerance;
      if (!(std::abs(error) <= worst.size)) worst = {i, error, std::abs(error)};
    }
    for (const ControlGroup& group : groups_) {
      errors.push_back(group.regulates() ? nodes_[group.bus].magnitude - group.setpoint : 0);
      converged = converged && std::abs(errors.back()) < 1e-12;
    }
    if (converged) closest_ = {};
    if (!converged && worst.size < closest_.size) closest_ = worst;
    return converged;
  }

  bool iterate() {
    constexpr int most_iterations = 40;
    constexpr Radians largest_turn = 0.8;
    constexpr PerUnit largest_rise = 0.15;
    std::vector<double> step;
    std::optional<SparseLu> factors;
    for (int iteration = 0; iteration < most_iterations; ++iteration, ++flow_.iterations) {
      if (measure(step)) return true;
      if (factors) {
        factors->factorise(jacobian());
      } else {
        factors.emplace(jacobian());
      }
      if (factors->is_singular()) return false;
      factors->solve(step);
      double excess = 1;
      for (const Link& link : circuit_.links)
        excess = std::max(excess, std::abs(step[2 * link.from] - step[2 * link.to]) / largest_turn);
      for (std::size_t i = 0; i < nodes_.size(); ++i)
        excess = std::max(excess, std::abs(step[2 * i + 1]) / largest_rise);
      for (std::size_t i = 0; i < nodes_.size(); ++i) {
        if (!nodes_[i].fixed_angle) nodes_[i].angle -= step[2 * i] / excess;
        if (!nodes_[i].fixed_magnitude) nodes_[i].magnitude -= step[2 * i + 1] / excess;
        if (!nodes_[i].dead && !(nodes_[i].magnitude > 0.05)) return false;
      }
      for (std::size_t g = 0; g < groups_.size(); ++g)
        groups_[g].level -= step[2 * nodes_.size() + g] / excess;
    }
    return false;
  }

  PowerFlow result() && {
    const double base = grid_.base_mva;
    const std::vector<Complex>& v = flow_.voltages = voltages();
    for (const Node& node : nodes_) flow_.loads.push_back(node.dead ? 0 : node.load() * base);
    flow_.generation.resize(grid_.generators.size());
    flow_.at_q_limit.resize(grid_.generators.size());
    const std::vector<Complex> lack = shortfalls();
    for (const ControlGroup& group : groups_) {
      for (const Plant& plant : group.plants) {
        dispatch(grid_, plant, (Complex(plant.p, group.q_of(plant)) + lack[plant.bus]) * base,
                 flow_.generation);
        for (const std::size_t i : plant.generators) flow_.at_q_limit[i] = plant.at_limit != 0;
      }
    }
    flow_.branches.resize(grid_.branches.size());
    for (const Link& link : circuit_.links) {
      flow_.branches[link.branch] = {
          v[link.from] * std::conj(link.ff * v[link.from] + link.ft * v[link.to]) * base,
          v[link.to] * std::conj(link.tf * v[link.from] + link.tt * v[link.to]) * base};
    }
    return std::move(flow_);
  }

  const Grid& grid_;
  Circuit circuit_;
  std::vector<Circuit::Admittance> admittances_;
  std::vector<Node> nodes_;
  std::vector<Radians> flat_angles_;
  std::vector<ControlGroup> groups_;
  Mismatch closest_;  ///< the worst bus of the best iterate, which says more than the last one
  bool limits_bound_ = false;
  PowerFlow flow_;
};

PowerFlow solve_as_given(const Grid& grid) {
  return settle_switched_shunts(grid, [](const Grid& switched) { return Solver(switched).solve(); });
}

/// A RAW file has 9999 Mvar for a limit that was not given, and an equivalent of a whole region can need
/// more.
std::optional<PowerFlow> solve_without_default_limits(Grid grid) {
  constexpr Megavars unstated = 9999;
  std::optional<base::Location> first;
  for (Generator& generator : grid.generators) {
    if (generator.q_max != unstated || generator.q_min != -unstated) continue;
    generator.q_max = Generator().q_max;
    generator.q_min = Generator().q_min;
    first = first.value_or(generator.where);
  }
  if (!first || !grid.q_limits) return std::nullopt;
  try {
    PowerFlow flow = solve_as_given(grid);
    base::warn(flow.warnings, *first,
               "there is no solution within reactive limits of 9999 Mvar, so those are taken as no limits");
    return flow;
  } catch (const base::Error&) {
    return std::nullopt;
  }
}

}  // namespace

PowerFlow solve_power_flow(const Grid& grid) {
  if (detail::has_own_dispatch(grid)) return solve_power_flow(detail::with_plain_dispatch(grid));
  PowerFlow flow;
  try {
    flow = solve_as_given(grid);
  } catch (const base::Error&) {
    std::optional<PowerFlow> unlimited = solve_without_default_limits(grid);
    if (!unlimited) throw;
    flow = std::move(*unlimited);
  }
  if (grid.stores_solution) detail::warn_of_departure(grid, flow);
  return flow;
}

}  // namespace nnpss::plant
