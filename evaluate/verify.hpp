#pragma once

#include "evaluate/duty_check.hpp"

namespace nnpss::evaluate {
namespace detail {
class ServiceCheck;
}  // namespace detail

/// The factor on a disturbance that makes it a small signal.
inline constexpr double small_signal_size = 0.02;

enum class Check {
  damping,
  gain_margin,
  phase_margin,
  delay_margin,
  noise,
  limit_cycle,
  small_signals,
  small_signal_gain,
  synchronism,
  worst_scenario,
  clearing_time,
  service,
  adversary,
  shaft,
  shaft_gain
};

/// The way in which a figure gets worse.
enum class Worse { lower, higher };

/// One check at its worst point.
struct Finding {
  Check check = Check::damping;
  std::optional<double> value;        ///< empty where nothing bounds it, or no run gave one
  std::optional<double> least, most;  ///< what is required; with neither it only informs
  std::string where;                  ///< as flags of `modes` or `simulate`
  bool in_service = false;            ///< found in the running, noisy loop, and not at a noise-free rest

  auto members() { return std::tie(check, value, least, most, where, in_service); }
  bool passed() const {
    return !value || (*value >= least.value_or(*value) && *value <= most.value_or(*value));
  }

  /// Keeps the worse of its value and the one found, and tells whether that is the one found.
  bool worsen(double found, Worse worse, const plant::Scenario& scenario);
};

struct Verification {
  std::vector<Finding> findings;  ///< in the order of Check; the last ones only where they apply
  std::optional<Seconds> baseline_clearing_time;
  std::size_t points = 0, runs = 0;
  std::string note;  ///< on how a nonlinear stabilizer was judged
  std::vector<DutyFinding> duties;

  auto members() { return std::tie(findings, baseline_clearing_time, points, runs, note, duties); }
  const Finding& operator[](Check check) const {
    return findings.at(
        static_cast<std::size_t>(std::ranges::find(findings, check, &Finding::check) - findings.begin()));
  }
  bool passed() const;

  /// Whether it is also no worse than the baseline at any duty, as the case's limits have it.
  bool meets_every_duty() const;
};

/// The case's own point, those that it lists, the range's corners, so many drawn points, and each contingency
/// at the range's last corner.
std::vector<plant::Settings> operating_points(const Problem& problem, std::size_t drawn, base::Seed seed);

/// Looks for the ways in which stabilizers fail over a problem's range. It samples, so it gives evidence and
/// no proof.
class Verifier {
 public:
  /// The problem must outlive it.
  Verifier(const Problem& problem, plant::Placements baseline, base::Seed seed,
           Thoroughness care = Thoroughness::full);

  Verification verify(const plant::Placements& stabilizers) const;

 private:
  struct Point {
    plant::Scenario settings;
    plant::System system;
    bool displaced;  ///< by a disturbance, so only its damping counts
  };

  struct Draw {
    std::size_t index;
    Variation variation;
  };

  /// Scenarios, and what the baseline makes of each.
  struct BaselineRuns {
    BaselineRuns(const Verifier& verifier, std::size_t count, const std::function<Draw(std::size_t)>& draw);

    std::vector<Draw> draws;
    std::vector<Trial> trials;
    TrialSet set;
    std::vector<std::optional<Metrics>> baseline;
  };

  Draw in_turn(std::size_t index, Variation variation) const;
  /// Gives the finding on the shafts, which has no value if there are none.
  Finding check_small_signal_loop(const plant::Placements& stabilizers, Verification& result) const;
  Finding check_noise(const plant::Placements& stabilizers) const;
  /// It has no value if every shaft is known.
  Finding check_shaft_gain(const plant::Placements& stabilizers) const;
  void check_quiet_runs(const plant::Placements& stabilizers, Verification& result) const;
  void search_for_worse(const plant::Placements& stabilizers, Verification& result) const;
  void check_duties(const plant::Placements& stabilizers, Verification& result) const;
  plant::Scenario close_fault(Seconds duration) const;
  std::optional<Seconds> clearing_time(const plant::Placements& stabilizers) const;

  const Problem& problem_;
  plant::Placements baseline_;
  base::Seed seed_;
  std::vector<Point> points_;
  std::optional<BaselineRuns> as_drawn_, large_, small_;  ///< the last two without noise
  std::optional<Seconds> baseline_clearing_time_;
  std::shared_ptr<const detail::ServiceCheck> service_;
  std::shared_ptr<const DutyCheck> duties_;  ///< null for a paper's case
  int adversary_iterations_;
};

}  // namespace nnpss::evaluate
