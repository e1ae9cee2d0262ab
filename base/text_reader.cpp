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

std::optional<std::string> from_bytes(std::string bytes) {
  if (std::all_of(bytes.begin(), bytes.end(), [](unsigned char c) { return c < 0x80; })) return bytes;
  for (const char* encoding : {"UTF-8", "WINDOWS-1252"}) {
    std::string rest = bytes;
    std::string text = take_as_utf8(rest, encoding);
    if (rest.empty()) return text;
  }
  return std::nullopt;
}

}  // namespace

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
  if (bytes.find('\0') != std::string::npos) reject();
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
    if (last != std::string::npos && pending_[last] == '\x1A') pending_.erase(last);
    end = pending_.size();
  }
  auto text = from_bytes(pending_.substr(0, end));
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
