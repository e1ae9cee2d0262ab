#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "base/error.hpp"
#include "base/text.hpp"

namespace nnpss::base {

/// The words by which users know an enumeration's values, in the order of those values.
template <class Enum, std::size_t count>
struct Names {
  std::array<std::string_view, count> words;

  std::string operator[](Enum value) const { return std::string(words.at(static_cast<std::size_t>(value))); }
  std::vector<std::string> all() const { return {words.begin(), words.end()}; }

  /// `what` says in a failure's message what the word was meant to name.
  Enum parse(std::string_view word, std::string_view what, const Location& where = {}) const {
    for (std::size_t i = 0; i < count; ++i) {
      if (lower(word) == words[i]) return static_cast<Enum>(i);
    }
    fail(where, "unknown {} '{}'; {}", what, word, suggest(word, all()));
  }
};

}  // namespace nnpss::base
