#include "fit/report.hpp"

#include <algorithm>

namespace nnpss::fit {
namespace {

using study::Series;

study::Figure signal_figure(const RecordingFit& recording, const SignalFit& signal) {
  constexpr std::size_t most_points = 1500;
  const Seconds origin = std::abs(recording.time[0]) > 1e4 ? recording.time[0] : 0;
  Series recorded{"recorded"};
  Series before{.name = "before the fit", .style = Series::Style::dashed};
  Series after{"fitted"};
  Series residual{"recorded less fitted"};
  for (std::size_t k = 0; k < recording.time.size(); k += recording.time.size() / most_points + 1) {
    recorded.x.push_back(recording.time[k] - origin);
    recorded.y.push_back(signal.recorded[k]);
    before.y.push_back(signal.before[k]);
    after.y.push_back(signal.after[k]);
    residual.y.push_back(signal.recorded[k] - signal.after[k]);
  }
  before.x = after.x = residual.x = recorded.x;
  const study::Axis time{"Time (s)", Interval{recorded.x.front(), recorded.x.back()}};
  const study::Axis value{signal.name.starts_with("angle") ? "degrees" : "pu"};
  return {signal.name,
          fmt::format("Beyond the noise, the model left {:.1f} % of this swing unexplained before the fit, "
                      "and leaves {:.1f} % after it.",
                      100 * signal.misfit_before, 100 * signal.misfit),
          {{signal.name, time, value, {after, before, recorded}}, {"Residual", time, value, {residual}}}};
}

std::string drive_of(const RecordingFit& recording) {
  std::vector<std::string> parts;
  if (recording.playback)
    parts.emplace_back("the recorded voltage and frequency, played back at the terminals");
  for (const plant::Event& event : recording.events) parts.push_back(fmt::format("\"{}\"", event.text()));
  return fmt::format("The model is driven by {}.", base::join(parts, " and "));
}

}  // namespace

Json results_json(const Result& result) {
  Json json{
      {"passed", result.failure.empty()}, {"parameters", Json::array()}, {"undetermined", Json::array()}};
  for (const Estimate& own : result.estimates) {
    json["parameters"].push_back({{"key", own.key},
                                  {"value", own.value},
                                  {"low", own.interval.low},
                                  {"high", own.interval.high},
                                  {"start", own.start},
                                  {"determined", own.determined},
                                  {"confounded_with", own.confounded_with},
                                  {"next_test", own.next_test.empty() ? Json() : Json(own.next_test)}});
    if (!own.determined) json["undetermined"].push_back(own.key);
  }
  for (const RecordingFit& recording : result.recordings) {
    Json own{{"file", recording.file},
             {"playback", recording.playback},
             {"events", Json::array()},
             {"operating_point", Json::object()}};
    for (const plant::Event& event : recording.events) own["events"].push_back(event.text());
    for (const plant::Setting& setting : recording.operating_point) {
      if (const auto number = base::parse_number(setting.value))
        own["operating_point"][setting.key] = *number;
    }
    for (const SignalFit& signal : recording.signals) {
      own["signals"].push_back({{"name", signal.name},
                                {"misfit", signal.misfit},
                                {"misfit_before", signal.misfit_before},
                                {"noise", signal.noise},
                                {"offset", signal.offset},
                                {"lag_s", signal.lag}});
    }
    json["recordings"].push_back(own);
  }
  return json;
}

study::TextTable estimates_table(const Result& result) {
  study::TextTable table{{"Key", "Before", "Fitted", "95 % from", "to", ""}};
  const auto text = [](double value) { return fmt::format("{:.5g}", value); };
  for (const Estimate& own : result.estimates)
    table.push_back({own.key, text(own.start), text(own.value), text(own.interval.low),
                     text(own.interval.high), own.determined ? "" : "undetermined"});
  return table;
}

study::TextTable signals_table(const Result& result) {
  study::TextTable table{
      {"Recording", "Signal", "Misfit before (%)", "after (%)", "Noise", "Offset", "Lag (s)"}};
  for (const RecordingFit& recording : result.recordings) {
    for (const SignalFit& signal : recording.signals) {
      table.push_back({base::Path(recording.file).filename(), signal.name,
                       fmt::format("{:.1f}", 100 * signal.misfit_before),
                       fmt::format("{:.1f}", 100 * signal.misfit), fmt::format("{:.2g}", signal.noise),
                       fmt::format("{:.2g}", signal.offset), fmt::format("{:.3f}", signal.lag)});
    }
  }
  return table;
}

std::vector<std::string> what_is_not_known(const Result& result) {
  std::vector<std::string> sentences;
  for (const Estimate& own : result.estimates) {
    if (own.determined) continue;
    const std::string cause = own.confounded_with.empty() ? "these data hardly show it"
                                                          : "these data cannot tell it from " +
                                                                base::join(own.confounded_with, " or ");
    const std::string remedy = own.next_test.empty()
                                   ? "No usual test would, so take it from the data sheet or free fewer keys"
                                   : "It would take " + own.next_test;
    sentences.push_back(fmt::format("{} is undetermined: {}. {}.", own.key, cause, remedy));
  }
  return sentences;
}

std::string report_html(const Result& result, const std::string& case_name, const std::string& command) {
  study::Page page("Fit of " + case_name, "The case beside its recordings");
  const auto determined = std::ranges::count_if(result.estimates, &Estimate::determined);
  page.verdict(
      result.failure.empty()
          ? fmt::format("The model follows the recordings, and they determine {} of its {} free keys.",
                        determined, result.estimates.size())
          : "This fit has failed, and its values are not to be used. " + result.failure);
  page.table(estimates_table(result));
  if (result.failure.empty()) {
    for (const std::string& sentence : what_is_not_known(result)) page.paragraph(sentence);
  }
  page.table(signals_table(result));
  for (const RecordingFit& recording : result.recordings) {
    page.heading(base::Path(recording.file).filename());
    page.paragraph(drive_of(recording));
    for (const SignalFit& signal : recording.signals) page.figures({signal_figure(recording, signal)});
  }
  page.command(command);
  return page.html();
}

}  // namespace nnpss::fit
