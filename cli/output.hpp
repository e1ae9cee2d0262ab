#pragma once

#include "base/json.hpp"
#include "cli/context.hpp"
#include "study/page.hpp"

namespace nnpss::study {
struct Study;
}

namespace nnpss::cli {

/// What a command has to say, in both forms. It prints the one that was asked for.
class Output {
 public:
  Json json = Json::object();

  /// Empty lines are passed over.
  void line(const std::string& text);
  void table(const study::TextTable& rows);

  /// A list of records in the JSON, and the same as a table. A column names a key, or a path as
  /// "model/real", and its format.
  struct Column {
    std::string key, heading, format;
  };
  void records(const std::string& key, const Json& list, const std::vector<Column>& columns);
  static study::TextTable table_of(const Json& list, const std::vector<Column>& columns);

  void print(const Context& context) const;

 private:
  std::string text_;
};

Json mode_json(Complex eigenvalue);
const std::vector<Output::Column>& mode_columns();

/// Shows a network's sites, range and contingencies at once, before the long work on them.
void announce_plan(const evaluate::Problem& problem, const Context& context);

/// Call once the trained model is safely written.
void remove_checkpoint(const base::Path& checkpoint);

/// `folder` is where its files went, if anywhere.
void print_study(const study::Study& result, const base::Path& folder, const Context& context);

/// Saves a model, and tells what it holds.
void save_and_describe(const deploy::Model& model, const base::Path& path, Output& output);

}  // namespace nnpss::cli
