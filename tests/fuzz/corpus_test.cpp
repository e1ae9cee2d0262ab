#include "tests/fuzz/parsers.hpp"
#include "tests/support/support.hpp"

namespace nnpss::tests {
namespace {

TEST(FuzzCorpus, EverySeedAndFindingIsReadOrRefused) {
  int inputs = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(source_file("tests/fuzz/corpus"))) {
    if (!entry.is_regular_file()) continue;
    EXPECT_NO_THROW(feed_parser(entry.path().parent_path().filename().string(), base::read_bytes(entry)))
        << entry;
    ++inputs;
  }
  EXPECT_GT(inputs, 15);
}

}  // namespace
}  // namespace nnpss::tests
