#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <limits>

#include "base/overloaded.hpp"
#include "plant/case/case.hpp"
#include "plant/case/document.hpp"
#include "plant/case/section.hpp"
#include "plant/case/toml_reader.hpp"

namespace nnpss::plant {
namespace {

std::string key_text(std::string_view key) {
  const bool bare =
      std::ranges::all_of(key, [](unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '-'; });
  return bare ? std::string(key) : toml_text(toml::value(std::string(key)));
}

/// toml++ prints 17 digits and sorts by key; this keeps numbers short, and the file's own order.
void append_table(std::string& text, const toml::table& table, const std::string& path) {
  struct Entry {
    bool nested;
    toml::source_index line;
    std::string key;
    const toml::node* value;
  };
  std::vector<Entry> entries;
  for (const auto& [key, value] : table) {
    const auto line =
        key.source().path ? key.source().begin.line : std::numeric_limits<toml::source_index>::max();
    entries.push_back({value.is_table() || value.is_array_of_tables(), line, key_text(key.str()), &value});
  }
  std::ranges::stable_sort(entries, {},
                           [](const Entry& entry) { return std::pair(entry.nested, entry.line); });
  for (const auto& [nested, line, key, value] : entries) {
    if (!nested) {
      text += fmt::format("{} = {}\n", key, toml_text(*value));
    } else if (value->is_table()) {
      text += fmt::format("\n[{}{}]\n", path, key);
      append_table(text, *value->as_table(), path + key + '.');
    } else {
      for (const toml::node& item : *value->as_array()) {
        text += fmt::format("\n[[{}{}]]\n", path, key);
        append_table(text, *item.as_table(), path + key + '.');
      }
    }
  }
}

std::string value_text(const Field& field) {
  const auto list = [](const std::vector<double>& values) {
    return fmt::format("[{}]", fmt::join(values, ", "));
  };
  return std::visit(
      base::Overloaded{
          [](const std::string* value) { return toml_text(toml::value(*value)); },
          [](const double* value) { return toml_text(toml::value(*value)); },
          [](const int* value) { return std::to_string(*value); },
          [](const bool* value) { return std::string(*value ? "true" : "false"); },
          [&](const Interval* value) {
            return list({value->low, value->high});
          },
          [&](const std::vector<double>* values) { return list(*values); },
          [](const std::optional<double>* value) { return *value ? fmt::format("{}", **value) : ""; },
          [](const Choice& choice) { return fmt::format("\"{}\"", choice.words[choice.get()]); }},
      field.target);
}

/// Optional values that have their default are left out.
void append_fields(std::string& text, const Fields& fields, const Fields& defaults) {
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const std::string value = value_text(fields[i]);
    if (fields[i].required || value != value_text(defaults[i]))
      text += fmt::format("{} = {}\n", fields[i].key, value);
  }
}

template <class Record>
void append_records(std::string& text, std::string_view key, std::vector<Record> records) {
  Record blank;
  for (Record& record : records) {
    text += fmt::format("\n[[{}]]\n", key);
    append_fields(text, record.fields(), blank.fields());
    if constexpr (std::is_same_v<Record, Generator>) {
      record.for_each_device([&]<class Kind>(std::string_view kind, std::optional<Installed<Kind>>& slot) {
        if (!slot) return;
        text += fmt::format("\n[{}.{}]\nmodel = \"{}\"\n", key, kind, model_name(slot->model));
        append_fields(text, model_fields(slot->model), model_fields(all_models<Kind>()[slot->model.index()]));
      });
    }
  }
}

}  // namespace

std::string to_toml(const Grid& grid) {
  std::string text = fmt::format("format_version = {}\n", case_format_version);
  append_fields(text, Grid(grid).fields(), Grid().fields());
  append_records(text, "bus", grid.buses);
  append_records(text, "branch", grid.branches);
  append_records(text, "load", grid.loads);
  append_records(text, "shunt", grid.shunts);
  Grid::for_each_device_list(
      grid, [&](std::string_view key, const auto& list) { append_records(text, key, list); });
  append_records(text, "generator", grid.generators);
  return text;
}

std::string to_toml(const Case& data) {
  if (data.source.settings.empty()) return data.source.text ? *data.source.text : to_toml(data.grid);
  CaseSource source = data.source;
  // An imported grid has no text until a setting needs the reader.
  if (!source.text) source.text = std::make_shared<const std::string>(to_toml(*source.imported));
  std::string text;
  append_table(text, parse_document(source), "");
  return text;
}

}  // namespace nnpss::plant
