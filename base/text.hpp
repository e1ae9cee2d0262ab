#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace nnpss::base {

std::string_view trim(std::string_view text);
std::string lower(std::string_view text);
std::string upper(std::string_view text);

/// The parts between separators, empty ones too.
std::vector<std::string_view> split(std::string_view text, char separator);

/// The parts between runs of blanks.
std::vector<std::string_view> words(std::string_view text);

std::string join(const std::vector<std::string>& parts, std::string_view separator = ", ");
std::string replace_all(std::string text, std::string_view from, std::string_view to);

/// For the text or the quoted attributes of HTML and XML.
std::string escape_markup(std::string text);

/// A finite number that fills the whole text. Takes a leading plus and Fortran's D exponent.
std::optional<double> parse_number(std::string_view text);

/// The double that prints as the float's own shortest digits, which read back as the same float.
double shortest(float value);

std::optional<int> parse_integer(std::string_view text);

/// The end of a message about an unknown word: the nearest choice if one is near, or else all of them.
std::string suggest(std::string_view word, const std::vector<std::string>& choices);

}  // namespace nnpss::base
