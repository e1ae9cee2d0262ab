#include <cstdint>
#include <cstdlib>

#include "tests/fuzz/parsers.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const char* const parser = std::getenv("NNPSS_PARSER");
  nnpss::tests::feed_parser(parser == nullptr ? "csv" : parser, {reinterpret_cast<const char*>(data), size});
  return 0;
}
