#include "plant/case/section.hpp"

#include <algorithm>
#include <cmath>
#include <sstream>

#include "base/overloaded.hpp"
#include "base/text.hpp"

namespace nnpss::plant {

std::string toml_text(const toml::node& node) {
  if (const auto* real = node.as_floating_point()) {
    const std::string digits = fmt::format("{}", real->get());
    return digits.find_first_of(".en") == std::string::npos ? digits + ".0" : digits;
  }
  std::vector<std::string> parts;
  if (const auto* list = node.as_array()) {
    for (const toml::node& item : *list) parts.push_back(toml_text(item));
    return fmt::format("[{}]", base::join(parts));
  }
  if (const auto* table = node.as_table()) {
    for (const auto& [key, item] : *table) {
      parts.push_back(
          fmt::format("{} = {}", toml_text(toml::value(std::string(key.str()))), toml_text(item)));
    }
    return fmt::format("{{ {} }}", base::join(parts));
  }
  std::ostringstream text;
  text << toml::toml_formatter(node, toml::format_flags::allow_unicode_strings);
  return text.str();
}

std::string Section::path_of(std::string_view key) const {
  return path_.empty() ? std::string(key) : fmt::format("{}.{}", path_, key);
}

base::Location Section::locate(const toml::node& node) const {
  const toml::source_region& source = node.source();
  if (!source.path) return where_;
  // A setting is parsed on its own, with its whole location as its path.
  if (*source.path != where_.file) return {*source.path};
  return {where_.file, static_cast<int>(source.begin.line)};
}

base::Location Section::where(std::string_view key) const {
  return has(key) ? locate(*table_->get(key)) : where_;
}

void Section::reject(std::string_view key, const std::string& problem) const {
  base::fail(where(key), "{} {}", path_of(key), problem);
}

double Section::number(const toml::node& node, std::string_view key) const {
  const auto value = node.is_number() ? node.value<double>() : std::nullopt;
  if (!value || !std::isfinite(*value))
    reject(key, fmt::format("is {}; it must be a finite number", toml_text(node)));
  return *value;
}

void Section::read_one(const Field& field) const {
  const std::string_view key = field.key;
  if (!has(key)) {
    if (field.required)
      reject(key, field.unit.empty() ? "is missing; add it"
                                     : fmt::format("is missing; add it, in {}", field.unit));
    return;
  }
  const toml::node& node = *table_->get(key);
  const auto expect = [&](bool holds, std::string_view what) {
    if (!holds) reject(key, fmt::format("is {}; it must be {}", toml_text(node), what));
  };
  const auto text = [&] {
    expect(node.is_string() || node.is_integer(), "text in quotes");
    return node.is_string() ? node.as_string()->get() : toml_text(node);
  };
  std::visit(base::Overloaded{[&](double* value) { *value = number(node, key); },
                              [&](std::optional<double>* value) { *value = number(node, key); },
                              [&](int* value) {
                                const auto whole = node.is_number() ? node.value<int>() : std::nullopt;
                                expect(whole.has_value(), "a whole number");
                                *value = whole.value_or(0);
                              },
                              [&](bool* value) {
                                expect(node.is_boolean(), "true or false");
                                *value = node.value_or(false);
                              },
                              [&](std::string* value) { *value = text(); },
                              [&](std::vector<double>* values) { *values = numbers(key); },
                              [&](Interval* value) {
                                const std::vector<double> ends =
                                    node.is_array() ? numbers(key) : std::vector(2, number(node, key));
                                expect(ends.size() == 2 && ends[0] <= ends[1],
                                       "a number, or [lowest, highest]");
                                *value = {ends[0], ends[1]};
                              },
                              [&](const Choice& choice) {
                                const auto found = std::ranges::find(choice.words, base::lower(text()));
                                if (found == choice.words.end()) {
                                  reject(key, fmt::format("cannot be '{}'; {}", text(),
                                                          base::suggest(text(), choice.words)));
                                }
                                choice.set(static_cast<std::size_t>(found - choice.words.begin()));
                              }},
             field.target);
}

void Section::read(const Fields& fields, const std::vector<std::string>& other_keys) const {
  std::vector<std::string> known = keys_of(fields);
  known.insert(known.end(), other_keys.begin(), other_keys.end());
  for (const auto& [key, value] : *table_) {
    if (std::ranges::find(known, key.str()) != known.end()) continue;
    base::fail(where(key.str()), "unknown key '{}'; {}", path_of(key.str()), base::suggest(key.str(), known));
  }
  for (const Field& field : fields) read_one(field);
  reject_if(first_problem(fields));
}

Section Section::child(std::string_view key) const {
  static const toml::table empty;
  if (!has(key)) return {empty, path_of(key), where_};
  if (!table_->get(key)->is_table())
    reject(key, fmt::format("must be a table; write [{}] above its keys", path_of(key)));
  return {*table_->get(key)->as_table(), path_of(key), {where_.file, where(key).line}};
}

const toml::array& Section::list(std::string_view key) const {
  static const toml::array empty;
  if (!has(key)) return empty;
  if (table_->get(key)->is_table())
    reject(key, fmt::format("must be a list; write [[{}]] above each entry", path_of(key)));
  if (!table_->get(key)->is_array()) reject(key, "must be a list in square brackets");
  return *table_->get(key)->as_array();
}

std::vector<Section> Section::children(std::string_view key) const {
  std::vector<Section> sections;
  for (const toml::node& item : list(key)) {
    if (!item.is_table())
      reject(key, fmt::format("must be a list of tables; write [[{}]] above each", path_of(key)));
    sections.emplace_back(*item.as_table(), path_of(key), base::Location{where_.file, locate(item).line});
  }
  return sections;
}

std::vector<std::pair<std::string, base::Location>> Section::texts(std::string_view key) const {
  std::vector<std::pair<std::string, base::Location>> values;
  for (const toml::node& item : list(key)) {
    if (!item.is_string()) reject(key, "must be a list of texts in quotes");
    values.emplace_back(item.as_string()->get(), locate(item));
  }
  return values;
}

std::vector<double> Section::numbers(std::string_view key) const {
  std::vector<double> values;
  for (const toml::node& item : list(key)) values.push_back(number(item, key));
  return values;
}

void Section::for_each_leaf(const LeafVisitor& visit, const std::string& prefix) const {
  for (const auto& [key, value] : *table_) {
    const std::string dotted = prefix + std::string(key.str());
    if (value.is_table()) {
      child(key.str()).for_each_leaf(visit, dotted + '.');
    } else {
      visit(dotted, *this, key.str());
    }
  }
}

Settings Section::as_settings() const {
  Settings settings;
  for_each_leaf([&](const std::string& dotted, const Section& parent, std::string_view key) {
    settings.push_back({dotted, toml_text(*parent.table_->get(key)), parent.where(key)});
  });
  return settings;
}

}  // namespace nnpss::plant
