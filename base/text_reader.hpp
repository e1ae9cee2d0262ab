#pragma once

#include <fstream>
#include <optional>
#include <string>

#include "base/files.hpp"

namespace nnpss::base {

/// As UTF-8, from that or from the code page that the bytes suggest: Western, Cyrillic, Chinese or Japanese.
/// Empty if none fits.
std::optional<std::string> decode_text(std::string bytes);

/// The one way in for text. UTF-16 and all that decode_text() takes, with any line end, become UTF-8 with
/// "\n". A byte-order mark, and Ctrl-Z or zeros at the end, are dropped.
class TextReader {
 public:
  explicit TextReader(Path path);

  /// The next megabyte or so, in whole lines. Empty at the end.
  std::string next_block();

 private:
  void read_more();
  [[noreturn]] void reject() const;

  Path path_;
  std::ifstream stream_;
  bool started_ = false;
  bool in_padding_ = false;
  const char* wide_encoding_ = nullptr;
  std::string undecoded_;  ///< the part of a UTF-16 character that a read ended in
  std::string pending_;
};

}  // namespace nnpss::base
