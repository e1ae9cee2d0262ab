#include "plant/analysis/reduction.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <numeric>

#include "plant/analysis/siting.hpp"

namespace nnpss::plant {

ReducedPlant davison(const LinearPlant& plant, const std::vector<std::string>& further_states,
                     const std::vector<double>& real_modes) {
  const Eigensystem modes = eigensystem(plant.a);
  std::vector<Index> states = plant.states_where(
      [](const StateInfo& s) { return s.role == StateRole::angle || s.role == StateRole::speed; });
  if (!real_modes.empty() && real_modes.size() != further_states.size())
    base::fail("give one real mode for each further state, or none");

  // The modes in which the rotors' states take the largest part, as many as there are such states.
  std::vector<Index> kept;
  std::vector<Index> left(modes.values.size());
  std::iota(left.begin(), left.end(), 0);
  const auto is_real = [&](Index mode) { return modes.values[mode].imag() == 0; };
  const auto keep_best = [&](const std::function<double(Index)>& merit) {
    if (left.empty()) base::fail("there is no mode left to keep; keep fewer states");
    kept.push_back(std::ranges::max(left, {}, merit));
    std::erase(left, kept.back());
    return is_real(kept.back()) ? 1 : 2;
  };
  for (Index room = std::ssize(states); room > 0;) {
    room -= keep_best([&](Index mode) {
      double sum = 0;
      for (const Index state : states) sum += modes.participation(state, mode);
      return room == 1 && !is_real(mode) ? -1 : sum;
    });
  }
  std::erase_if(left, [&](Index mode) { return !is_real(mode); });
  for (std::size_t i = 0; i < further_states.size(); ++i) {
    const auto found =
        plant.states_where([&](const StateInfo& s) { return s.name.starts_with(further_states[i]); });
    if (found.size() != 1)
      base::fail(
          "'{}' starts the names of {} states, and must pick one; 'nnpss modes --state-space' lists them",
          further_states[i], found.size());
    states.push_back(found[0]);
    keep_best([&](Index mode) {
      return real_modes.empty() ? modes.participation(found[0], mode)
                                : -std::abs(modes.values[mode] - real_modes[i]);
    });
  }

  // In real form a pair is the two parts of its vector, and its coordinates those of 2 conj(left x).
  const auto order = std::ssize(states);
  Matrix basis(plant.order(), order);
  Matrix projection(order, plant.order());
  Index column = 0;
  for (const Index mode : kept) {
    if (column + (is_real(mode) ? 1 : 2) > order)
      base::fail("the kept modes do not fit the kept states; keep another state");
    basis.col(column) = modes.right.col(mode).real();
    projection.row(column++) = (is_real(mode) ? 1 : 2) * modes.left.row(mode).real();
    if (is_real(mode)) continue;
    basis.col(column) = modes.right.col(mode).imag();
    projection.row(column++) = -2 * modes.left.row(mode).imag();
  }
  const Matrix block = basis(states, Eigen::all);
  const Eigen::PartialPivLU<Matrix> factors(block);
  if (!(factors.rcond() > 1e-12))
    base::fail("the kept states do not tell the kept modes apart; keep other states or modes");
  const Matrix whole = basis * factors.inverse();
  ReducedPlant reduced{
      {plant.a(states, Eigen::all) * whole, block * (projection * plant.b), plant.c * whole, plant.d}};
  for (const Index state : states) reduced.states.push_back(plant.system->states[state].name);
  return reduced;
}

}  // namespace nnpss::plant
