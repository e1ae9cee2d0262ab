#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "base/error.hpp"
#include "base/files.hpp"

namespace nnpss {
using Json = nlohmann::ordered_json;
}

namespace nnpss::base {

Json read_json(const Path& path);

/// Indented, with each list of plain values on one line, and a closing newline.
std::string to_text(const Json& json);

template <class T>
Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json();
}

/// A place in a JSON file. Its accessors fail with the file's name and the path to the value.
class JsonView {
 public:
  JsonView(const Json& value, std::string file, std::string path = "")
      : value_(&value), file_(std::move(file)), path_(std::move(path)) {}

  bool has(const std::string& key) const { return value_->is_object() && value_->contains(key); }
  JsonView operator[](const std::string& key) const;
  std::vector<JsonView> items() const;
  double number() const;
  int integer() const;
  std::string text() const;
  std::vector<double> numbers() const;
  std::vector<std::string> texts() const;
  const Json& json() const { return *value_; }

  /// Refuses a file whose `format_version` is newer than this program knows.
  void require_version(int newest) const;

  [[noreturn]] void reject(const std::string& problem) const;

 private:
  const Json* value_;
  std::string file_;
  std::string path_;
};

}  // namespace nnpss::base
