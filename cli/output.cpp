#include "cli/output.hpp"

#include <iostream>

#include "base/ranks.hpp"
#include "plant/analysis/eigenvalues.hpp"
#include "study/evidence.hpp"
#include "study/models.hpp"
#include "study/recommendation.hpp"
#include "study/results.hpp"

namespace nnpss::cli {
namespace {

std::string cell_text(const Json& value, const std::string& format) {
  if (value.is_string()) return value.get<std::string>();
  if (value.is_boolean()) return value.get<bool>() ? "yes" : "";
  if (value.is_null()) return "";
  if (format.empty()) return value.dump();
  const std::string text = fmt::format(fmt::runtime("{:" + format + "}"), value.get<double>());
  return text.starts_with('-') && base::parse_number(text) == 0.0 ? text.substr(1) : text;
}

}  // namespace

void Output::line(const std::string& text) {
  if (!text.empty()) text_ += text + '\n';
}

void Output::table(const study::TextTable& rows) {
  std::vector<std::size_t> widths(rows[0].size());
  std::vector<bool> numeric(widths.size());
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      widths[i] = std::max(widths[i], row[i].size());
      if (&row != rows.data() && base::parse_number(row[i])) numeric[i] = true;
    }
  }
  if (!text_.empty() && !text_.ends_with("\n\n")) text_ += '\n';
  for (const auto& row : rows) {
    std::string text;
    for (std::size_t i = 0; i < row.size(); ++i)
      text += numeric[i] ? fmt::format("{:>{}}  ", row[i], widths[i])
                         : fmt::format("{:<{}}  ", row[i], widths[i]);
    text_ += text.substr(0, text.find_last_not_of(' ') + 1) + '\n';
  }
  text_ += '\n';
}

void Output::records(const std::string& key, const Json& list, const std::vector<Column>& columns) {
  json[key] = list.is_null() ? Json::array() : list;
  if (!list.empty()) table(table_of(list, columns));
}

study::TextTable Output::table_of(const Json& list, const std::vector<Column>& columns) {
  study::TextTable rows(1);
  for (const Column& column : columns) rows[0].push_back(column.heading);
  for (const Json& record : list) {
    auto& row = rows.emplace_back();
    for (const Column& column : columns) {
      const Json::json_pointer path('/' + column.key);
      row.push_back(record.contains(path) ? cell_text(record.at(path), column.format) : "");
    }
  }
  return rows;
}

void Output::print(const Context& context) const {
  if (!base::ranks::is_first()) return;
  if (context.transcript != nullptr) {
    context.transcript->output = base::to_text(json);
    return;
  }
  std::cout << (context.json ? base::to_text(json)
                             : text_.substr(0, text_.size() - (text_.ends_with("\n\n") ? 1 : 0)));
}

Json mode_json(Complex eigenvalue) {
  return {{"real", eigenvalue.real()},
          {"imag", eigenvalue.imag()},
          {"frequency_hz", to_hertz(eigenvalue.imag())},
          {"damping_ratio", plant::damping_ratio(eigenvalue)}};
}

const std::vector<Output::Column>& mode_columns() {
  static const std::vector<Output::Column> columns{{"real", "Real (1/s)", ".4f"},
                                                   {"imag", "Imag (rad/s)", ".4f"},
                                                   {"frequency_hz", "Frequency (Hz)", ".4f"},
                                                   {"damping_ratio", "Damping ratio", ".4f"}};
  return columns;
}

void announce_plan(const evaluate::Problem& problem, const Context& context) {
  if (problem.data.single_machine || !problem.data.plan.methods.empty() || !base::ranks::is_first()) return;
  (context.json ? std::cerr : std::cout)
      << "The scenarios are drawn from these settings; give any of them to change it:\n  "
      << base::replace_all(study::plan_text(problem), "\n", "\n  ") << "\n"
      << '\n'
      << std::flush;
}

void remove_checkpoint(const base::Path& checkpoint) {
  std::error_code ignored;
  if (base::ranks::is_first()) std::filesystem::remove(checkpoint, ignored);
}

void print_study(const study::Study& result, const base::Path& folder, const Context& context) {
  Output output;
  output.json = study::results_json(result);
  if (const auto recommendation = study::recommend(result)) {
    output.line(base::replace_all(recommendation->text, ". ", ".\n"));
    output.table(recommendation->duties);
  }
  output.line(base::replace_all(study::verdict(result), ". ", ".\n"));
  output.table(study::ranking_table(result));
  if (result.comparison.score == plant::Score::itae) output.line(study::baseline_figures(result));
  if (result.match) output.line(base::replace_all(study::match_summary(*result.match), ". ", ".\n"));
  if (!result.conditions.empty()) output.table(study::condition_table(result));
  if (!result.policy || !result.problem.data.plan.scenarios.empty())
    output.table(study::settling_table(result));
  if (!result.designs.empty()) output.table(study::design_table(result));
  if (!folder.empty()) output.line("The report is " + (folder / "report.html").string());
  output.print(context);
}

void save_and_describe(const deploy::Model& model, const base::Path& path, Output& output) {
  deploy::save_model(model, path);
  for (const auto& [name, value] : model.origin.figures) {
    output.json[name] = value;
    output.line(fmt::format("{}: {:.6g}", name, value));
  }
  for (const deploy::ModelEntry& entry : model.entries) {
    const deploy::Target target = entry.generator.value_or(deploy::Target{});
    Json& json = output.json["stabilizers"].emplace_back(
        Json{{"bus", target.bus}, {"id", target.id}, {"kind", entry.kind}});
    for (const auto& [name, value] : entry.constants) json[name] = value;
    output.line(fmt::format("{} on generator {}:{}: {}", entry.kind, target.bus, target.id,
                            study::describe(entry.constants)));
  }
  output.json["model"] = path.string();
  output.line("Wrote " + path.string());
}

}  // namespace nnpss::cli
