#pragma once

#include <string_view>

namespace nnpss::tests {

/// Gives bytes to the parser that a folder of tests/fuzz/corpus is named after, and uses what it makes of
/// them. A base::Error is a fair answer; anything else that is thrown is a fault.
void feed_parser(std::string_view parser, std::string_view bytes);

}  // namespace nnpss::tests
