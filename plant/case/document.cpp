#include "plant/case/document.hpp"

#include <algorithm>
#include <span>

#include "base/text.hpp"
#include "plant/case/section.hpp"

namespace nnpss::plant {
namespace {

/// Whether `name` picks this entry of a list: "7" a bus, "7:2" a unit on it, "7-8-2" a branch.
bool is_named(const toml::table& entry, std::string_view name) {
  const auto text = [&](std::string_view key, const std::string& fallback = "") {
    const auto value = entry[key];
    return value.is_integer() ? toml_text(*value.node()) : value.value_or(fallback);
  };
  if (entry.contains("from")) {
    const auto matches = [&](const std::string& ends) {
      return name == ends || name == ends + '-' + text("circuit", "1");
    };
    return matches(text("from") + '-' + text("to")) || matches(text("to") + '-' + text("from"));
  }
  if (entry.contains("bus")) return name == text("bus") || name == text("bus") + ':' + text("id", "1");
  return name == text(entry.contains("number") ? "number" : "name");
}

/// When a setting swaps a device's model, the old model's other parameters go with it.
void drop_foreign_parameters(toml::table& device, std::string_view kind) {
  const std::string model = base::lower(device["model"].value_or(std::string()));
  Generator().for_each_slot([&]<class Kind>(std::string_view key, const std::optional<Installed<Kind>>&) {
    for (Kind& candidate : all_models<Kind>()) {
      if (key != kind || base::lower(model_name(candidate)) != model) continue;
      const std::vector<std::string> kept = keys_of(model_fields(candidate));
      const auto file = device.source().path;
      for (auto entry = device.begin(); entry != device.end();) {
        const bool inherited = entry->second.source().path == file;
        entry = inherited && std::ranges::find(kept, entry->first.str()) == kept.end() ? device.erase(entry)
                                                                                       : ++entry;
      }
    }
  });
}

/// Parses a one-line document, so that the value carries the setting's location.
toml::table parse_value(const std::string& value, const std::string& origin) {
  try {
    return toml::parse("value = " + value, std::string_view(origin));
  } catch (const toml::parse_error&) {
    // A shell strips quotes, and people leave out the 0 of 0.5.
    const auto number = base::parse_number(value);
    const std::string respelt = number ? toml_text(toml::value(*number)) : toml_text(toml::value(value));
    return toml::parse("value = " + respelt, std::string_view(origin));
  }
}

void apply(const Setting& setting, toml::table& root, std::span<const std::string_view> path,
           std::string_view parent) {
  const std::string origin =
      setting.where.line > 0       ? fmt::format("{}:{}", setting.where.file, setting.where.line)
      : setting.where.file.empty() ? fmt::format("with {}={}", setting.key, setting.value)
                                   : setting.where.file;
  const std::string_view key = path[0];
  if (path.size() == 1 || !root.contains(key)) {
    toml::table parsed = parse_value(path.size() == 1 ? setting.value : "{}", origin);
    parsed.get("value")->visit([&](auto& value) { root.insert_or_assign(key, std::move(value)); });
    if (key == "model") drop_foreign_parameters(root, parent);
    if (path.size() == 1) return;
  }
  if (auto* table = root[key].as_table()) return apply(setting, *table, path.subspan(1), key);
  auto* list = root[key].as_array();
  if (list == nullptr || !list->is_array_of_tables())
    base::fail({origin}, "'{}' is a value, and has no keys below it", key);
  if (path.size() < 3) base::fail({origin}, "say which {0} is meant, as in {0}.NAME.{1}", key, path[1]);
  bool found = false;
  for (toml::node& entry : *list) {
    if (path[1] != "all" && !is_named(*entry.as_table(), path[1])) continue;
    if (path[1] == "all" && path.size() > 3 && !entry.as_table()->contains(path[2])) continue;
    apply(setting, *entry.as_table(), path.subspan(2), key);
    found = true;
  }
  if (!found)
    base::fail({origin}, "the case has no {} '{}'; 'nnpss cases CASE' shows what it has", key, path[1]);
}

}  // namespace

toml::table parse_document(const CaseSource& source) {
  toml::table root;
  try {
    root = toml::parse(*source.text, std::string_view(source.file));
  } catch (const toml::parse_error& error) {
    base::fail({source.file, static_cast<int>(error.source().begin.line)}, "this is not valid TOML: {}",
               error.description());
  }
  for (const Setting& setting : source.settings) apply(setting, root, base::split(setting.key, '.'), "");
  return root;
}

}  // namespace nnpss::plant
