#include "fit/detail/misfit.hpp"

#include "base/parallel.hpp"

namespace nnpss::fit::detail {

Misfit::Misfit(const plant::Case& data, const std::vector<FreeParameter>& parameters,
               std::vector<Experiment> given)
    : experiments(std::move(given)), data_(data), parameters_(parameters) {
  constexpr double spread_of_parameter = 0.7;  // a data sheet may be wrong by a factor of 2
  constexpr Seconds spread_of_shift = 0.2;
  constexpr Seconds spread_of_lag = 0.05;
  spreads_.assign(parameters.size(), spread_of_parameter);
  for (std::size_t i = 0; i < experiments.size(); ++i) {
    first_unknowns_.push_back(spreads_.size());
    spreads_.insert(spreads_.end(), experiments[i].events.size(), spread_of_shift);
    is_lag_.resize(spreads_.size(), false);
    spreads_.insert(spreads_.end(), experiments[i].channels.size(), spread_of_lag);
    is_lag_.resize(spreads_.size(), true);
    for (std::size_t channel = 0; channel < experiments[i].channels.size(); ++channel)
      blocks.push_back({i, channel});
  }
}

void Misfit::choose_rows(Seconds horizon, std::span<const double> x) {
  horizon_ = horizon;
  plant::Index first = 0;
  for (Block& block : blocks) {
    const Experiment& experiment = experiments[block.experiment];
    block.rows.clear();
    for (std::size_t row = 0;
         row < experiment.time.size() && experiment.time[row] <= experiment.onset() + horizon; ++row) {
      if (!experiment.is_at_event(row, shifts(x, block.experiment))) block.rows.push_back(row);
    }
    block.first = first;
    first += std::ssize(block.rows);
  }
}

plant::Index Misfit::residual_count() const {
  return blocks.back().first + std::ssize(blocks.back().rows) + std::ssize(spreads_);
}

std::span<const double> Misfit::shifts(std::span<const double> x, std::size_t experiment) const {
  return x.subspan(first_unknowns_[experiment], experiments[experiment].events.size());
}

Seconds Misfit::lag(std::span<const double> x, const Block& block) const {
  return x[first_unknowns_[block.experiment] + experiments[block.experiment].events.size() + block.channel];
}

plant::Case Misfit::case_at(std::span<const double> x) const {
  plant::Settings settings;
  for (std::size_t i = 0; i < parameters_.size(); ++i)
    settings.push_back(plant::Setting::number(parameters_[i].key(), parameters_[i].at(x[i])));
  return data_.with(settings);
}

Misfit::Runs Misfit::simulate(std::span<const double> x) const {
  const plant::Case data = case_at(x);
  return base::parallel_map(experiments.size(), [&](std::size_t i) {
    return experiments[i].simulate(data, shifts(x, i), experiments[i].onset() + horizon_);
  });
}

Eigen::VectorXd Misfit::residuals_of(const Runs& runs, std::span<const double> x) const {
  Eigen::VectorXd found(residual_count());
  for (const Block& block : blocks) {
    const Experiment& experiment = experiments[block.experiment];
    const std::vector<double> model =
        experiment.observe(runs[block.experiment], block.channel, lag(x, block));
    auto own = found.segment(block.first, std::ssize(block.rows));
    for (plant::Index k = 0; const std::size_t row : block.rows)
      own[k++] = (model[row] - experiment.channels[block.channel].values[row]) / block.scale;
    if (own.size() > 0) own.array() -= own.mean();
  }
  for (std::size_t i = 0; i < x.size(); ++i)
    found.tail(std::ssize(x))[static_cast<plant::Index>(i)] = x[i] / spreads_[i];
  return found;
}

Eigen::VectorXd Misfit::residuals(std::span<const double> x) const { return residuals_of(simulate(x), x); }

// The adjoint would take a pass for each residual, where differences take a run for each parameter.
plant::Matrix Misfit::jacobian(std::span<const double> x) const {
  constexpr double share_of_spread = 1e-3;
  const Runs runs = simulate(x);
  const Eigen::VectorXd here = residuals_of(runs, x);
  plant::Matrix slopes(here.size(), std::ssize(x));
  base::parallel_for(x.size(), [&](std::size_t i) {
    const auto slope_with = [&](double nudge) -> Eigen::VectorXd {
      std::vector<double> nudged(x.begin(), x.end());
      nudged[i] += nudge;
      return ((is_lag_[i] ? residuals_of(runs, nudged) : residuals_of(simulate(nudged), nudged)) - here) /
             nudge;
    };
    try {
      slopes.col(static_cast<plant::Index>(i)) = slope_with(share_of_spread * spreads_[i]);
    } catch (const base::Error&) {
      slopes.col(static_cast<plant::Index>(i)) =
          slope_with(-share_of_spread * spreads_[i]);  // it is at the edge of what the model allows
    }
  });
  return slopes;
}

}  // namespace nnpss::fit::detail
