#include "plant/analysis/linear_plant.hpp"

#include <Eigen/LU>

#include "base/limits.hpp"
#include "plant/analysis/device_jacobian.hpp"
#include "plant/analysis/eigenvalues.hpp"
#include "plant/analysis/equivalent.hpp"
#include "plant/analysis/torsion.hpp"

namespace nnpss::plant {
namespace {

Matrix dense_devices(const System& system) {
  if (system.states.size() > base::limits::dense_states) {
    base::fail(
        "the system has {} states, and a dense linear model takes {} at most; 'nnpss modes' and "
        "'nnpss simulate' take it as it is, and 'nnpss study --generator BUS' reduces it around one plant",
        system.states.size(), base::limits::dense_states);
  }
  const DeviceJacobian sparse(system);
  Matrix dense = Matrix::Zero(std::ssize(sparse.rows),
                              static_cast<Index>(sparse.first_voltage + 2 * system.ports.size()));
  for (Index row = 0; row < dense.rows(); ++row) {
    for (const auto& [column, value] : sparse.rows[row]) dense(row, static_cast<Index>(column)) = value;
  }
  return dense;
}

Matrix port_impedance(const System& system) {
  PortSolver solver(dynamic_network(system, system.grid, system.equations));
  if (solver.is_singular())
    base::fail("the network's equations are singular; look for branches that resonate");
  const std::size_t ports = system.ports.size();
  Matrix impedance(2 * ports, 2 * ports);
  PortValues voltages(ports);
  for (Index column = 0; column < impedance.cols(); ++column) {
    PortValues currents(ports);
    (column % 2 == 0 ? currents[column / 2].re : currents[column / 2].im) = 1;
    solver.respond(currents, voltages);
    impedance.col(column) = Eigen::Map<const Eigen::VectorXd>(&voltages[0].re, impedance.rows());
  }
  return impedance;
}

std::vector<Complex> modes_without(const LinearPlant& plant, std::size_t unit) {
  constexpr double poor_damping = 0.15;
  constexpr double least_participation = 0.03;
  const std::vector<Index> own =
      plant.states_where([&](const StateInfo& state) { return state.unit == unit; });
  const Eigensystem modes = eigensystem(plant.a);
  std::vector<Complex> found;
  for (Index mode = 0; mode < std::ssize(modes.values) && damping_ratio(modes.values[mode]) < poor_damping;
       ++mode) {
    if (std::ranges::all_of(
            own, [&](Index state) { return modes.participation(state, mode) < least_participation; }))
      found.push_back(modes.values[mode]);
  }
  return found;
}

}  // namespace

LinearPlant::LinearPlant(const System& source) : system(&source) {
  const Matrix devices = dense_devices(source);
  const Matrix z = port_impedance(source);
  const auto n = static_cast<Index>(source.states.size());
  const Index network = z.rows();
  const Index rows = devices.rows() - network;
  const Index columns = devices.cols() - network;

  // dV = z dI, and dI depends on dV itself.
  const Matrix feedback =
      Matrix::Identity(network, network) - z * devices.bottomRightCorner(network, network);
  const Matrix impedance = feedback.partialPivLu().solve(z);
  const Matrix voltages = impedance * devices.bottomLeftCorner(network, columns);
  voltage_by_state = voltages.leftCols(n);
  rate_by_injection = devices.topRightCorner(n, network) * impedance;
  const Matrix whole =
      devices.topLeftCorner(rows, columns) + devices.topRightCorner(rows, network) * voltages;
  a = whole.topLeftCorner(n, n);
  b = whole.topRightCorner(n, columns - n);
  c = whole.bottomLeftCorner(rows - n, n);
  d = whole.bottomRightCorner(rows - n, columns - n);
  if (source.equations.far_grid && !source.watched.empty())
    modes_beyond_reach = modes_without(*this, source.watched[0]);
  torsional_modes = find_torsional_modes(*this);
}

double LinearPlant::least_damping(const std::vector<Complex>& eigenvalues, Seconds sample_time) const {
  constexpr double nearness = 0.03;
  constexpr double share_left = 0.8;
  // Below the band of an equivalent's fit, its error decides on which side of 0 a root lies.
  const RadiansPerSecond slowest_known =
      system->equations.far_grid ? to_angular(lowest_fitted_frequency) / 2 : 0;
  double least = 1;
  std::vector<Complex> of_shafts;
  for (const Complex mode : torsional_modes) of_shafts.push_back(moved_mode(mode, eigenvalues, sample_time));
  for (const Complex s : eigenvalues) {
    if (std::abs(s) < slowest_known) continue;
    if (s.real() < 0 && std::ranges::count(of_shafts, Complex(s.real(), std::abs(s.imag()))) > 0) continue;
    const auto is_the_same = [&](Complex own) {
      const double damping = damping_ratio(s);
      return std::abs(Complex(s.real(), std::abs(s.imag())) - own) < nearness * std::abs(own) &&
             damping > 0 && damping > share_left * damping_ratio(own);
    };
    if (std::ranges::none_of(modes_beyond_reach, is_the_same)) least = std::min(least, damping_ratio(s));
  }
  return least;
}

std::optional<Index> LinearPlant::output_of(const Probe& probe) {
  constexpr std::array outputs{PlantOutput::speed, PlantOutput::active_power, PlantOutput::reactive_power,
                               PlantOutput::voltage};
  if (probe.kind >= Measurement::reactance) return std::nullopt;
  return output(probe.unit, outputs.at(static_cast<std::size_t>(probe.kind)));
}

Eigen::RowVectorXd LinearPlant::row_of(const Probe& probe) const {
  if (const auto own = output_of(probe)) return c.row(*own);
  Eigen::RowVectorXd row = Eigen::RowVectorXd::Zero(order());
  for (const auto& [part, slope] : probe.voltage_slopes(*system))
    row += slope * voltage_by_state.row(static_cast<Index>(part));
  return row;
}

std::vector<Index> LinearPlant::states_where(const std::function<bool(const StateInfo&)>& wanted) const {
  std::vector<Index> found;
  for (Index i = 0; i < order(); ++i) {
    if (wanted(system->states[i])) found.push_back(i);
  }
  return found;
}

}  // namespace nnpss::plant
