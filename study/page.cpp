#include "study/page.hpp"

#include <cmath>

#include "base/embedded.hpp"
#include "base/json.hpp"
#include "base/names.hpp"

namespace nnpss::study {

const base::EmbeddedFiles& embedded_files();

namespace {

constexpr base::Names<Series::Style, 5> styles{{"line", "dashed", "dots", "crosses", "spokes"}};

/// Seven digits show a small ripple on a voltage of 1 pu, and keep the file small.
Json rounded(const std::vector<double>& values) {
  Json list = Json::array();
  for (const double value : values)
    list.push_back(base::or_null(base::parse_number(fmt::format("{:.7g}", value))));
  return list;
}

Json to_json(const Axis& axis) {
  Json json{{"label", axis.label}, {"log", axis.logarithmic}};
  if (axis.range) json.update({{"min", axis.range->low}, {"max", axis.range->high}});
  return json;
}

Json to_json(const Figure& figure) {
  Json json{{"name", figure.name}, {"caption", figure.caption}, {"charts", Json::array()}};
  for (const Chart& chart : figure.charts) {
    Json series = Json::array();
    for (const Series& s : chart.series)
      series.push_back(
          {{"name", s.name}, {"style", styles[s.style]}, {"x", rounded(s.x)}, {"y", rounded(s.y)}});
    json["charts"].push_back(
        {{"title", chart.title}, {"x", to_json(chart.x)}, {"y", to_json(chart.y)}, {"series", series}});
  }
  return json;
}

}  // namespace

Page::Page(std::string title, const std::string& subtitle)
    : title_(std::move(title)),
      body_(fmt::format("<h1>{}</h1>\n<p class=\"subtitle\">{}</p>\n", base::escape_markup(title_),
                        base::escape_markup(subtitle))) {}

void Page::verdict(const std::string& text) {
  body_ += fmt::format("<p class=\"verdict\">{}</p>\n", base::escape_markup(text));
}
void Page::heading(const std::string& text) {
  body_ += fmt::format("<h2>{}</h2>\n", base::escape_markup(text));
}
void Page::paragraph(const std::string& text) {
  body_ += fmt::format("<p>{}</p>\n", base::escape_markup(text));
}
void Page::command(const std::string& text) {
  body_ += fmt::format("<pre>{}</pre>\n", base::escape_markup(text));
}

void Page::table(const TextTable& rows) {
  body_ += "<div class=\"scroll\"><table>\n";
  for (const auto& row : rows) {
    body_ += "<tr>";
    for (const std::string& cell : row)
      body_ += fmt::format("<{0}>{1}</{0}>", &row == rows.data() ? "th" : "td", base::escape_markup(cell));
    body_ += "</tr>\n";
  }
  body_ += "</table></div>\n";
}

void Page::figures(const std::vector<Figure>& choices) {
  if (choices.empty()) return;
  Json json = Json::array();
  for (const Figure& figure : choices) json.push_back(to_json(figure));
  const std::string data =
      base::replace_all(json.dump(-1, ' ', false, Json::error_handler_t::replace), "<", "\\u003c");
  body_ += fmt::format("<figure><script type=\"application/json\">{}</script></figure>\n", data);
}

std::string Page::html() const {
  const base::EmbeddedFiles& files = embedded_files();
  const std::string_view library = files.at("chart.min.js");
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{}</title>
<style>
{}</style>
</head>
<body>
<main>
{}</main>
<script>{}</script>
<script>
{}</script>
</body>
</html>
)",
                     base::escape_markup(title_), files.at("page.css"), body_,
                     library.substr(0, library.rfind("//# sourceMappingURL")), files.at("page.js"));
}

}  // namespace nnpss::study
