#pragma once

#include <fstream>
#include <string>

#include "base/files.hpp"

namespace nnpss::base {

/// The one way in for text. UTF-8, UTF-16 and Windows-1252 with any line end all become UTF-8 with "\n"; a
/// byte-order mark and a closing Ctrl-Z are dropped.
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
  const char* wide_encoding_ = nullptr;
  std::string undecoded_;  ///< the part of a UTF-16 character that a read ended in
  std::string pending_;
};

}  // namespace nnpss::base
