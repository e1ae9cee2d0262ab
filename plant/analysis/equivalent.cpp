#include "plant/analysis/equivalent.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <numeric>

#include "plant/analysis/detail/kept_network.hpp"
#include "plant/analysis/response.hpp"
#include "plant/analysis/sparse_response.hpp"

namespace nnpss::plant {
namespace {

using Eigen::MatrixXcd;

/// Closest where rotors swing: 5 % apart, which follows a mode with a damping ratio of a few percent.
std::vector<RadiansPerSecond> fitted_frequencies() {
  std::vector<Hertz> all = log_spaced({lowest_fitted_frequency, 0.17}, 16);
  for (const auto& band : {log_spaced({0.2, 3}, 56), log_spaced({3.4, 20}, 10)})
    all.insert(all.end(), band.begin(), band.end());
  for (double& frequency : all) frequency = to_angular(frequency);
  return all;
}

/// A complex matrix as it acts on the real and the imaginary parts of phasors.
Matrix by_parts(const MatrixXcd& matrix) {
  Matrix real(2 * matrix.rows(), 2 * matrix.cols());
  for (Index row = 0; row < matrix.rows(); ++row) {
    for (Index column = 0; column < matrix.cols(); ++column) {
      const Complex value = matrix(row, column);
      real.block<2, 2>(2 * row, 2 * column) << value.real(), -value.imag(), value.imag(), value.real();
    }
  }
  return real;
}

/// The system with some units as sources of constant current.
System without_units(System system, const std::vector<std::size_t>& units) {
  system.watched = units;
  for (const std::size_t unit : units) system.equations.disconnect(unit);
  std::erase_if(system.states, [&](const StateInfo& state) { return system.is_watched(state.unit); });
  return system;
}

/// The transfer matrix of a FarGrid at the complex frequency `s`.
MatrixXcd far_response(SparseResponse& far, const detail::KeptNetwork& network,
                       RadiansPerSecond nominal_speed, Complex s) {
  const auto size = 2 * std::ssize(network.boundary);
  const auto bus_of = [&](Index part) { return network.boundary[static_cast<std::size_t>(part / 2)]; };
  MatrixXcd impedance(size, size);
  MatrixXcd centre(1, size);
  far.set_frequency(s);
  for (Index column = 0; column < size; ++column) {
    const auto found = far.to_current(bus_of(column), column % 2);
    for (Index row = 0; row < size; ++row) impedance(row, column) = far.voltage(found, bus_of(row), row % 2);
    centre(0, column) = far.centre(found);
  }

  // The rest follows from the boundary's voltages. A turn of the frame by an angle moves a phasor by j times
  // it.
  const MatrixXcd admittance = impedance.inverse();
  const MatrixXcd speed = centre.lazyProduct(admittance);
  const MatrixXcd angle = nominal_speed / s * speed;
  const auto turned = [&](const Eigen::VectorXcd& at_rest) -> MatrixXcd {
    return by_parts(at_rest).col(1).cast<Complex>().lazyProduct(angle);
  };
  const MatrixXcd currents =
      admittance + by_parts(network.with_machines - network.passive).cast<Complex>() -
      turned(network.with_machines.lazyProduct(network.voltages) - network.source_currents);
  MatrixXcd outputs(size + 1, size);
  outputs << MatrixXcd::Identity(size, size) - turned(network.voltages), speed;
  MatrixXcd response = outputs.lazyProduct(MatrixXcd(currents.inverse()));
  response.topRows(size) -= by_parts(network.with_machines.inverse()).cast<Complex>();
  return response;
}

/// Puts the buses on one scale, and favours the way in which the plant itself drives and sees them.
Matrix boundary_weights(const detail::KeptNetwork& network) {
  constexpr double weight_of_other_ways = 0.25;
  const Eigen::VectorXd scales = MatrixXcd(network.with_machines.inverse()).diagonal().cwiseAbs().cwiseSqrt();
  const Matrix way =
      by_parts(Eigen::VectorXcd(network.plant_currents.cwiseProduct(scales.cast<Complex>())).normalized());
  const Matrix favour = weight_of_other_ways * Matrix::Identity(way.rows(), way.rows()) +
                        (1 - weight_of_other_ways) * way.lazyProduct(way.transpose());
  return by_parts(MatrixXcd(scales.cwiseInverse().cast<Complex>().asDiagonal())).lazyProduct(favour);
}

FarGrid fit_far_grid(const System& far, const detail::KeptNetwork& network, const FitLimits& limits) {
  const Matrix of_inputs = boundary_weights(network);
  const Index size = of_inputs.rows();
  Matrix of_outputs = Matrix::Zero(size + 1, size + 1);
  of_outputs.topLeftCorner(size, size) = of_inputs.transpose();
  // The speed counts as the angle that it gives at a usual inter-area frequency.
  constexpr RadiansPerSecond usual_frequency = 3;
  const double of_plant = network.plant_currents
                              .dot(MatrixXcd(network.with_machines.inverse())
                                       .diagonal()
                                       .cwiseAbs()
                                       .cast<Complex>()
                                       .cwiseProduct(network.plant_currents))
                              .real();
  of_outputs(size, size) = far.equations.nominal_speed / usual_frequency / std::sqrt(of_plant);

  const std::vector<RadiansPerSecond> frequencies = fitted_frequencies();
  SparseResponse sparse(far);
  std::vector<MatrixXcd> responses;
  for (const RadiansPerSecond frequency : frequencies) {
    const MatrixXcd response = far_response(sparse, network, far.equations.nominal_speed, {0, frequency});
    responses.emplace_back(
        of_outputs.cast<Complex>().lazyProduct(MatrixXcd(response.lazyProduct(of_inputs.cast<Complex>()))));
  }
  const ModalSystem fitted = fit_modal_system(frequencies, responses, limits);
  const Matrix b = fitted.b.lazyProduct(Matrix(of_inputs.inverse()));
  const Matrix c = Matrix(of_outputs.inverse()).lazyProduct(fitted.c);

  FarGrid model{.rest_currents = {network.source_currents.begin(), network.source_currents.end()},
                .poles = fitted.poles};
  for (const std::size_t bus : network.boundary) model.boundary.push_back(far.grid.buses[bus].number);
  for (const auto& row : network.with_machines.rowwise())
    model.admittance.insert(model.admittance.end(), row.begin(), row.end());
  for (Index state = 0; state < b.rows(); ++state) {
    model.drive.emplace_back(b.row(state).begin(), b.row(state).end());
    model.response.emplace_back(c.col(state).begin(), c.col(state).end());
  }
  return model;
}

}  // namespace

Case equivalent_of(const Case& whole, const KeptArea& kept, const FitLimits& limits) {
  System system(whole);
  std::vector<std::size_t> units;
  for (const GeneratorName& name : kept.machines) units.push_back(system.find_unit(name));
  const System far = without_units(std::move(system), units);
  const detail::KeptNetwork network(far, units, kept.buses);

  Case small{.name = whole.name,
             .description = whole.description,
             .grid = network.grid,
             .controller = whole.controller,
             .tuning = whole.tuning,
             .plan = whole.plan,
             .source = {.file = whole.source.file, .imported = std::make_shared<const Grid>(network.grid)}};
  small.plan.watched = kept.machines;
  std::ranges::copy_if(whole.source.settings, std::back_inserter(small.source.settings),
                       [](const Setting& setting) { return setting.key.starts_with("controller."); });
  small.grid.far_grid = std::make_shared<const FarGrid>(fit_far_grid(far, network, limits));
  return small;
}

std::vector<std::size_t> units_by_coupling(const System& system, std::size_t unit) {
  SparseResponse sparse(system);
  std::vector<double> energies(system.unit_count());
  for (const Hertz frequency : log_spaced({0.2, 3}, 28)) {
    sparse.set_frequency({0, to_angular(frequency)});
    const auto found = sparse.to_acceleration(unit);
    const Complex centre = sparse.centre(found);
    // On a logarithmic axis a sample's band is as wide as its frequency.
    for (std::size_t other = 0; other < energies.size(); ++other)
      energies[other] +=
          frequency * system.inertia_of(other) * std::norm(sparse.speed(found, other) - centre);
  }
  std::vector<std::size_t> others(energies.size());
  std::iota(others.begin(), others.end(), 0);
  std::erase_if(others, [&](std::size_t other) { return other == unit || energies[other] == 0; });
  std::ranges::stable_sort(others, std::greater(), [&](std::size_t other) { return energies[other]; });
  return others;
}

}  // namespace nnpss::plant
