#pragma once

#include <span>

#include "evaluate/trial.hpp"

// One stabilizer's figures over another's, on the scenarios that both survive.
namespace nnpss::evaluate {

/// With its 95 % confidence interval over the draw of scenarios.
struct Ratio {
  double value = 1;
  Interval interval;
};

struct Ratios {
  std::size_t count = 0;
  Ratio itae, voltage_error;  ///< geometric means
  Ratio settling;             ///< of the means, in which a run that does not settle counts whole
  std::size_t worst = 0;      ///< the scenario with the largest ratio of ITAE
  double worst_itae = 0;
  std::size_t wins = 0;  ///< scenarios with a smaller ITAE
};

/// Empty if fewer than two scenarios are survived by both.
std::optional<Ratios> ratios_of(std::span<const Outcome> own, std::span<const Outcome> baseline,
                                Seconds duration);

}  // namespace nnpss::evaluate
