#include "plant/case/case.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "cases/built_in.hpp"
#include "plant/case/toml_reader.hpp"

namespace nnpss::plant {

Case Case::with(const Settings& settings) const {
  if (settings.empty()) return *this;
  CaseSource changed = source;
  changed.settings.insert(changed.settings.end(), settings.begin(), settings.end());
  return read_toml_case(changed);
}

Case parse_case(std::string text, std::string file, const Settings& settings) {
  return read_toml_case({std::move(file), std::make_shared<const std::string>(std::move(text)), settings});
}

std::vector<std::string> built_in_cases() {
  std::vector<std::string> names;
  for (const auto& [file, text] : cases::embedded_files()) names.push_back(base::Path(file).stem());
  std::ranges::sort(names);
  return names;
}

Case load_case(const std::string& name, const CaseOptions& options) {
  if (const auto found = cases::embedded_files().find(name + ".toml");
      found != cases::embedded_files().end()) {
    return parse_case(std::string(found->second), name, options.settings);
  }
  std::error_code ignored;
  if (name.find_first_of("./") == std::string::npos && !std::filesystem::exists(name, ignored)) {
    base::fail("'{}' is neither a file nor a built-in case; {}", name, base::suggest(name, built_in_cases()));
  }
  return parse_case(base::read_text(name), name, options.settings);
}

}  // namespace nnpss::plant
