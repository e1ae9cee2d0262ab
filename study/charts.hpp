#pragma once

#include "study/page.hpp"
#include "study/study.hpp"

namespace nnpss::study {

/// Speed, voltage and stabilizer output over time.
Figure scenario_figure(const Study& study, std::size_t scenario);

/// For each scenario that has kept its traces.
std::vector<Figure> scenario_figures(const Study& study);

/// The pole map, and each stabilizer's gain and phase, at the case's own operating point.
Figure small_signal_figure(const Study& study);

/// The tuner's gain and lead over the swarm's optima.
Figure tuner_figure(const TunerRecord& record);

Chart training_chart(const std::string& title, const train::Fit& fit);

/// The upper half plane near the rotor modes, with lines of 5 % and 30 % damping.
Chart pole_map(const std::vector<std::pair<std::string, std::vector<Complex>>>& eigenvalues);

/// Between `points` and twice as many, up to `until`.
Series thinned(std::string name, const std::vector<Seconds>& time, const std::vector<double>& values,
               Seconds until, std::size_t points = 300);

}  // namespace nnpss::study
