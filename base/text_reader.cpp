#include "base/text_reader.hpp"

#include <iconv.h>

#include <algorithm>
#include <utility>

#include "base/error.hpp"
#include "base/limits.hpp"
#include "base/text.hpp"

namespace nnpss::base {
namespace {

/// Converts as much as is valid, and leaves the rest in `bytes`.
std::string take_as_utf8(std::string& bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return "";  // this system lacks that code page
  std::string text(3 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  bytes.erase(0, bytes.size() - in_left);
  text.resize(text.size() - out_left);
  return text;
}

const char* wide_encoding_of(std::string_view start) {
  if (start.size() < 2) return nullptr;
  if (start.starts_with("\xFF\xFE") || start[1] == '\0') return "UTF-16LE";
  return start.starts_with("\xFE\xFF") || start[0] == '\0' ? "UTF-16BE" : nullptr;
}

/// Accented Latin letters stand alone among plain ones, and other alphabets fill whole words. Of those, only
/// Cyrillic keeps to the last quarter of the bytes.
std::vector<const char*> likely_code_pages(std::string_view bytes) {
  const auto is_high = [&](std::size_t i) {
    return i < bytes.size() && static_cast<unsigned char>(bytes[i]) >= 0x80;
  };
  std::size_t high = 0;
  std::size_t in_words = 0;
  std::size_t in_last_quarter = 0;
  std::size_t longest_word = 0;
  for (std::size_t i = 0, word = 0; i < bytes.size(); ++i) {
    word = is_high(i) ? word + 1 : 0;
    if (word == 0) continue;
    longest_word = std::max(longest_word, word);
    ++high;
    in_words += word > 1 || is_high(i + 1) ? 1 : 0;
    in_last_quarter += static_cast<unsigned char>(bytes[i]) >= 0xC0 ? 1 : 0;
  }
  if (longest_word < 3 || 10 * in_words < 7 * high) return {"UTF-8", "WINDOWS-1252"};
  if (10 * in_last_quarter >= 9 * high) return {"UTF-8", "WINDOWS-1251", "WINDOWS-1252"};
  return {"UTF-8", "GB2312", "SHIFT_JIS", "GB18030", "WINDOWS-1251", "WINDOWS-1252"};
}

}  // namespace

std::optional<std::string> decode_text(std::string bytes) {
  if (std::all_of(bytes.begin(), bytes.end(), [](unsigned char c) { return c < 0x80; })) return bytes;
  for (const char* encoding : likely_code_pages(bytes)) {
    std::string rest = bytes;
    std::string text = take_as_utf8(rest, encoding);
    if (rest.empty()) return text;
  }
  return std::nullopt;
}

TextReader::TextReader(Path path) : path_(std::move(path)), stream_(open_input(path_)) {}

void TextReader::reject() const { fail({path_}, "this is not a text file; save it as UTF-8"); }

void TextReader::read_more() {
  constexpr std::size_t first_read = 32768;  // most files end within it
  std::string bytes = read_some(stream_, started_ ? limits::mebibyte : first_read, path_);
  if (!started_) wide_encoding_ = wide_encoding_of(bytes);
  if (wide_encoding_ != nullptr) {
    bytes = take_as_utf8(undecoded_ += bytes, wide_encoding_);
    if (undecoded_.size() > 3 || (stream_.eof() && !undecoded_.empty() && undecoded_ != "\x1A")) reject();
  }
  // A recorder may fill its last block with zeros.
  const std::size_t padding = in_padding_ ? 0 : bytes.find('\0');
  if (padding != std::string::npos) {
    if ((!started_ && padding == 0) || bytes.find_first_not_of('\0', padding) != std::string::npos) reject();
    bytes.erase(padding);
    in_padding_ = true;
  }
  const bool marked = !std::exchange(started_, true) && bytes.starts_with("\xEF\xBB\xBF");
  pending_.append(bytes, marked ? 3 : 0);
}

std::string TextReader::next_block() {
  std::size_t end = 0;
  while (end == 0 && !stream_.eof()) {
    if (pending_.size() > limits::text_bytes)
      fail({path_}, "a line is longer than {} MiB, which is the limit; check that this is the right file",
           limits::text_bytes / limits::mebibyte);
    const std::size_t searched = pending_.size();
    read_more();
    // The last line end is kept back, since the rest of it, or a closing Ctrl-Z, may be still to come.
    const std::string_view fresh = std::string_view(pending_).substr(searched);
    const std::size_t last = fresh.find_last_of("\r\n", fresh.find_last_not_of("\r\n\x1A"));
    if (last != std::string::npos && last + 1 < fresh.size() && fresh[last + 1] != '\n')
      end = searched + last + 1;
  }
  if (stream_.eof()) {
    const std::size_t last = pending_.find_last_not_of("\r\n");
    if (last != std::string::npos && pending_[last] == '\x1A')
      pending_.erase(pending_.find_last_not_of('\x1A', last) + 1);
    end = pending_.size();
  }
  auto text = decode_text(pending_.substr(0, end));
  if (!text) reject();
  pending_.erase(0, end);
  return replace_all(replace_all(replace_all(std::move(*text), "\r\r\n", "\n"), "\r\n", "\n"), "\r", "\n");
}

std::string read_text(const Path& path) {
  check_file_size(path, limits::text_bytes);
  TextReader reader(path);
  std::string text;
  for (std::string block = reader.next_block(); !block.empty(); block = reader.next_block())
    check_file_size(path, limits::text_bytes, (text += block).size());
  if (static_cast<std::size_t>(std::count(text.begin(), text.end(), '\n')) > limits::text_lines)
    fail({path}, "it has over {} lines, which is the limit; check that this is the right file",
         limits::text_lines);
  return text;
}

}  // namespace nnpss::base
