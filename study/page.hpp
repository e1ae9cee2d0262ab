#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/units.hpp"

namespace nnpss::study {

struct Series {
  enum class Style { line, dashed, dots, crosses, spokes };

  std::string name;  ///< series of one name share a colour throughout a page
  std::vector<double> x, y;
  Style style = Style::line;
};

struct Axis {
  std::string label;
  std::optional<Interval> range;
  bool logarithmic = false;
};

struct Chart {
  std::string title;
  Axis x, y;
  std::vector<Series> series;
};

/// Charts that stand side by side.
struct Figure {
  std::string name;
  std::string caption;
  std::vector<Chart> charts;
};

/// A heading row, then the others.
using TextTable = std::vector<std::vector<std::string>>;

/// One offline HTML file. All text is escaped.
class Page {
 public:
  Page(std::string title, const std::string& subtitle);

  void verdict(const std::string& text);
  void heading(const std::string& text);
  void paragraph(const std::string& text);
  void command(const std::string& text);
  void table(const TextTable& rows);

  /// Shows the first, with a menu for the others.
  void figures(const std::vector<Figure>& choices);

  std::string html() const;

 private:
  std::string title_;
  std::string body_;
};

}  // namespace nnpss::study
