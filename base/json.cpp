#include "base/json.hpp"

#include <algorithm>

#include "base/limits.hpp"
#include "base/text.hpp"

namespace nnpss::base {
namespace {

std::string dump(const Json& json) { return json.dump(-1, ' ', false, Json::error_handler_t::replace); }

void append(std::string& text, const Json& json, const std::string& indent) {
  if (!json.is_structured() || json.empty()) {
    text += dump(json);
    return;
  }
  const bool flat = json.is_array() && std::ranges::none_of(json, &Json::is_structured);
  const std::string inner = indent + "  ";
  text += json.is_array() ? '[' : '{';
  for (auto item = json.begin(); item != json.end(); ++item) {
    if (item != json.begin()) text += flat ? ", " : ",";
    if (!flat) text.append("\n").append(inner);
    if (json.is_object()) text.append(dump(item.key())).append(": ");
    append(text, *item, inner);
  }
  if (!flat) text.append("\n").append(indent);
  text += json.is_array() ? ']' : '}';
}

/// Before the parser sees it, which recurses, and takes a time that goes with the square of an object's keys.
void check_extent(std::string_view text, const Path& path) {
  std::vector<std::size_t> keys{0};
  std::size_t values = 0;
  int line = 1;
  bool quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    line += c == '\n' ? 1 : 0;
    if (quoted && c == '\\') ++i;
    if (c == '"') quoted = !quoted;
    if (quoted) continue;
    if (c == '[' || c == '{') keys.push_back(0);
    if ((c == ']' || c == '}') && keys.size() > 1) keys.pop_back();
    if (std::ssize(keys) > limits::nesting + 1)
      fail({path, line}, "the JSON is nested more than {} deep, which is the limit; check the file",
           limits::nesting);
    if ((c == ':' && ++keys.back() > limits::json_keys) || (c == ',' && ++values > limits::json_values)) {
      fail({path, line},
           "the JSON has over {} values, or {} keys in one object, which are the limits; check the file",
           limits::json_values, limits::json_keys);
    }
  }
}

}  // namespace

Json read_json(const Path& path) {
  const std::string text = read_text(path);
  check_extent(text, path);
  try {
    return Json::parse(text);
  } catch (const Json::parse_error& error) {
    const auto stop = static_cast<std::ptrdiff_t>(std::min(error.byte, text.size()));
    const Location where{path, 1 + static_cast<int>(std::count(text.begin(), text.begin() + stop, '\n'))};
    if (error.byte > text.size())
      fail(where, "the JSON ends early: the file is truncated; copy or make it again");
    const std::string_view detail = error.what();
    fail(where, "this is not valid JSON: {}", detail.substr(detail.find(": ") + 2, 200));
  } catch (const Json::out_of_range&) {
    fail({path}, "a number in it is too large");
  }
}

std::string to_text(const Json& json) {
  std::string text;
  append(text, json, "");
  return text + '\n';
}

JsonView JsonView::operator[](const std::string& key) const {
  if (!has(key)) reject(fmt::format("lacks the key '{}'", key));
  return {value_->at(key), file_, path_.empty() ? key : path_ + "." + key};
}

std::vector<JsonView> JsonView::items() const {
  if (!value_->is_array()) reject("must be a list");
  std::vector<JsonView> views;
  for (const Json& item : *value_)
    views.emplace_back(item, file_, fmt::format("{}[{}]", path_, views.size()));
  return views;
}

double JsonView::number() const {
  if (!value_->is_number()) reject("must be a number");
  return value_->get<double>();
}

int JsonView::integer() const {
  const auto value = value_->is_number() ? parse_integer(value_->dump()) : std::nullopt;
  if (!value) reject("must be a whole number");
  return *value;
}

std::string JsonView::text() const {
  if (!value_->is_string()) reject("must be a string");
  return value_->get<std::string>();
}

std::vector<double> JsonView::numbers() const {
  std::vector<double> values;
  for (const JsonView& item : items()) values.push_back(item.number());
  return values;
}

std::vector<std::string> JsonView::texts() const {
  std::vector<std::string> values;
  for (const JsonView& item : items()) values.push_back(item.text());
  return values;
}

void JsonView::require_version(int newest) const {
  const JsonView version = (*this)["format_version"];
  if (version.integer() < 1 || version.integer() > newest) {
    version.reject(
        fmt::format("is {}, and this nnpss reads up to {}; use a newer nnpss", version.integer(), newest));
  }
}

void JsonView::reject(const std::string& problem) const {
  fail({file_}, "{} {}", path_.empty() ? "the file" : path_, problem);
}

}  // namespace nnpss::base
