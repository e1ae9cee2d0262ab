#include "tune/multi_band.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "plant/analysis/linear_stabilizer.hpp"
#include "plant/analysis/response.hpp"
#include "tune/optimiser.hpp"

namespace nnpss::tune {
namespace {

/// The ratio of a band's two time constants.
constexpr double spread = 1.2;

Seconds washout_of(Hertz centre) { return 1 / (to_angular(centre) * std::sqrt(spread)); }

/// A band's two branches nearly cancel, which float32 would not survive. So it is built as their difference:
/// a washout and a lag. `constants` are its centre, gain, lead and lag.
void add_band(const std::string& band, const std::string& input, std::span<const double> constants,
              std::vector<infer::Node>& nodes) {
  const Seconds washout = washout_of(constants[0]);
  const PerUnit gain = constants[1] * (1 + spread);
  nodes.push_back({band + "_washout", {input}, infer::Filter{{0, gain * washout}, {1, washout}}});
  nodes.push_back({band + "_lag", {nodes.back().name}, infer::Filter{{1}, {1, spread * washout}}});
  nodes.push_back({band, {nodes.back().name}, infer::Filter{{1, constants[2]}, {1, constants[3]}}});
}

Complex band_response(std::span<const double> constants, Complex s) {
  const Complex turn = s * washout_of(constants[0]);
  return constants[1] * (1 + spread) * turn / ((1.0 + turn) * (1.0 + spread * turn)) *
         (1.0 + s * constants[2]) / (1.0 + s * constants[3]);
}

/// That of IEEE 421.5, with its time constants multiplied by `share`.
infer::Filter speed_transducer(double share) {
  return {{1, -1.759e-3 * share}, {1, 1.7823e-2 * share, 1.2739e-4 * share * share}};
}

}  // namespace

Structure pss4b_structure(const plant::Recipe& bounds, const plant::Controller& controller, Seconds inertia) {
  const Interval lead{std::max(bounds.lead.low, controller.sample_time / 2), std::max(bounds.lead.high, 0.1)};
  const Interval lag{controller.sample_time / 2, std::max(bounds.lag.high, 0.1)};
  Structure structure{"pss4b"};
  const auto add_parameters = [&](const std::string& band, Interval centre, PerUnit most_gain) {
    structure.parameters.insert(structure.parameters.end(),
                                {{band + "_hz", centre, true},
                                 {band + "_gain", {bounds.gain.high / 1000, most_gain}, true},
                                 {band + "_lead_s", lead, true},
                                 {band + "_lag_s", lag, true}});
  };
  // The upper bands reach the rotor's frequencies only with their skirts, so need more than a lead-lag's
  // gain.
  add_parameters("low", {0.02, 0.5}, bounds.gain.high);
  add_parameters("middle", {0.2, 20}, 4 * bounds.gain.high);
  add_parameters("high", {1, 20}, 6 * bounds.gain.high);
  structure.parameters.push_back({"transducer_share", {0.1, 1}, true});
  structure.build = [controller, inertia](const std::vector<double>& x) {
    using namespace infer;
    Stabilizer stabilizer = blank_stabilizer(controller);
    stabilizer.inputs = {input::speed_deviation, input::active_power};
    std::vector<Node>& nodes = stabilizer.nodes;
    // The power's transducer has lost a zero to the integrator 1/(2 H s).
    nodes = {{"speed", {input::speed_deviation}, speed_transducer(x.back())},
             {"power_washout", {input::active_power}, Filter{{0, 1}, {1, 1}}},
             {"power_integral", {"power_washout"}, Filter{{-1 / (2 * inertia)}, {1, 1}}},
             {"power_speed", {"power_integral"}, Filter{{1}, {1, 0.0125}}}};
    add_band("low", "speed", std::span(x).subspan(0, 4), nodes);
    add_band("middle", "speed", std::span(x).subspan(4, 4), nodes);
    add_band("high", "power_speed", std::span(x).subspan(8, 4), nodes);
    nodes.push_back({"sum", {"low", "middle", "high"}, Dense{{1, 1, 1}, {0}}});
    return stabilizer;
  };
  return structure;
}

std::vector<std::vector<double>> usual_pss4b_settings() {
  // The sample set of the standard, and one with its bands moved up for a fast local mode.
  return {{0.07, 7.5, 0.02, 0.02, 0.7, 30, 0.02, 0.02, 8, 120, 0.02, 0.02, 1},
          {0.2, 10, 0.02, 0.02, 1.25, 15, 0.05, 0.01, 12, 80, 0.02, 0.01, 1}};
}

std::vector<double> pss4b_settings_like(const Structure& pss4b, const infer::Stabilizer& lead_lag,
                                        base::Seed seed) {
  const std::vector<Hertz> frequencies = plant::log_spaced({0.12, 8}, 14);
  const std::vector<Complex> wanted =
      plant::frequency_response(infer::Program(lead_lag), std::array{0.0F}, 0, frequencies);
  // The band on the power starts faint, but not so faint that it has no gradient.
  const std::vector<double> faint_band{8, 1, 0.02, 0.02};
  const auto settings_at = [&](const Point& point) {
    std::vector<double> settings;
    for (std::size_t i = 0; i < 8; ++i) settings.push_back(pss4b.parameters[i].at(point[i]));
    settings.insert(settings.end(), faint_band.begin(), faint_band.end());
    settings.push_back(pss4b.parameters.back().at(point[8]));
    return settings;
  };
  const auto misfit = [&](const Point& point, double /*ceiling*/) {
    const std::vector<double> x = settings_at(point);
    const infer::Filter transducer = speed_transducer(x.back());
    const std::vector<double>& above = transducer.numerator;
    const std::vector<double>& below = transducer.denominator;
    double sum = 0;
    for (std::size_t k = 0; k < frequencies.size(); ++k) {
      const Complex s(0, to_angular(frequencies[k]));
      const Complex bands =
          band_response(std::span(x).subspan(0, 4), s) + band_response(std::span(x).subspan(4, 4), s);
      sum +=
          std::norm(bands * (1.0 + above[1] * s) / (1.0 + (below[1] + below[2] * s) * s) / wanted[k] - 1.0);
    }
    return sum;
  };
  // Only about one swarm in five finds the fit that keeps the lead at high frequencies.
  constexpr std::uint64_t swarms = 32;
  std::vector<Optimum> found;
  for (std::uint64_t start = 0; start < swarms; ++start)
    found.push_back(particle_swarm({9, misfit}, {60, 200, seed / start}));
  return settings_at(std::ranges::min(found, {}, &Optimum::cost).point);
}

}  // namespace nnpss::tune
