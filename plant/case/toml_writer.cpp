#include <algorithm>
#include <limits>

#include "plant/case/case.hpp"
#include "plant/case/document.hpp"
#include "plant/case/section.hpp"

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

}  // namespace

std::string to_toml(const Case& data) {
  if (data.source.settings.empty()) return *data.source.text;
  std::string text;
  append_table(text, parse_document(data.source), "");
  return text;
}

}  // namespace nnpss::plant
