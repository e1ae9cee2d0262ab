#include "study/ringdown_page.hpp"

#include <algorithm>

#include "study/charts.hpp"

namespace nnpss::study {
namespace {

Figure fit_figure(const evaluate::MeasuredSignals& shown, const evaluate::Ringdown& ringdown,
                  std::size_t channel) {
  // The page keeps seven digits, which a clock's seconds or a small swing about 50 Hz would use up.
  const Seconds origin = std::abs(shown.time[0]) > 1e4 ? ringdown.window.low : 0;
  Series measured{"measured"};
  Series fitted{.name = "fit", .style = Series::Style::dashed};
  Series residual{"measured less the fit"};
  for (std::size_t i = 0; const Seconds time : shown.time) {
    measured.x.push_back(time - origin);
    measured.y.push_back(shown.channels[channel][i++]);
    if (ringdown.motion != evaluate::Motion::ringdown || !ringdown.window.contains(time)) continue;
    fitted.x.push_back(time - origin);
    residual.y.push_back(measured.y.back() - fitted.y.emplace_back(ringdown.fit.at(channel, time)));
  }
  residual.x = fitted.x;
  const Axis time{origin == 0 ? "Time (s)" : "Time from the window's start (s)",
                  Interval{measured.x.front(), measured.x.back()}};
  const Axis value{shown.units[channel]};
  if (ringdown.motion != evaluate::Motion::ringdown)
    return {shown.names[channel], "", {{shown.names[channel], time, value, {measured}}}};
  return {shown.names[channel],
          fmt::format("The fit leaves {:.2g} % of this channel's swing.", 100 * ringdown.misfits[channel]),
          {{shown.names[channel], time, value, {measured, fitted}}, {"Residual", time, value, {residual}}}};
}

}  // namespace

std::string ringdown_html(const evaluate::MeasuredSignals& signals, const evaluate::Ringdown& ringdown,
                          const std::vector<Complex>& model_modes, const TextTable& modes,
                          const std::string& summary) {
  const Seconds margin = ringdown.window.width() / 4;
  const evaluate::MeasuredSignals shown =
      signals.within({ringdown.window.low - margin, ringdown.window.high + margin})
          .averaged(ringdown.window.width() / 1200);
  Page page("Ring-down of " + base::Path(signals.file).filename().string(),
            "Modes estimated from a recording");
  page.verdict(summary);
  std::vector<Figure> figures;
  for (std::size_t channel = 0; channel < shown.channels.size(); ++channel)
    figures.push_back(fit_figure(shown, ringdown, channel));
  page.figures(figures);
  if (ringdown.modes.empty()) return page.html();
  page.heading("Modes");
  page.table(modes);
  if (ringdown.motion == evaluate::Motion::sustained) return page.html();
  std::vector<std::pair<std::string, std::vector<Complex>>> poles{{"measured", {}}};
  for (const auto& mode : ringdown.modes) poles[0].second.push_back(mode.eigenvalue);
  if (!model_modes.empty()) poles.emplace_back("model", model_modes);
  page.figures({{"", "", {pole_map(poles)}}});
  return page.html();
}

}  // namespace nnpss::study
