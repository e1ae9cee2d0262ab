#include <algorithm>

#include "plant/psse/raw.hpp"

namespace nnpss::plant::psse {

void Unmodelled::add(const std::string& name, const base::Location& where) {
  const auto found = std::ranges::find(entries_, name, &Entry::name);
  ++(found == entries_.end() ? entries_.emplace_back(Entry{name, where}) : *found).count;
}

void Unmodelled::report(std::string_view what, bool skip, base::Warnings& warnings) const {
  if (entries_.empty()) return;
  std::vector<std::string> parts;
  for (const Entry& entry : entries_)
    parts.push_back(fmt::format("{} ({}, from line {})", entry.name, entry.count, entry.first.line));
  if (!skip)
    base::fail(entries_[0].first, "these {} are not supported: {}; add --skip-unknown to go on without them",
               what, base::join(parts));
  base::warn(warnings, entries_[0].first, "these {} are not supported, and are left out: {}", what,
             base::join(parts));
}

}  // namespace nnpss::plant::psse
