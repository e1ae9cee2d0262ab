#include "base/files.hpp"

#include <iconv.h>
#include <unistd.h>

#include <cerrno>
#include <optional>
#include <sstream>

#include "base/error.hpp"
#include "base/text.hpp"

namespace nnpss::base {
namespace {

namespace fs = std::filesystem;

std::string last_system_error() { return lower(std::generic_category().message(errno)); }

std::optional<std::string> to_utf8(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  std::string text(3 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left != 0) return std::nullopt;
  text.resize(text.size() - out_left);
  return text;
}

std::optional<std::string> decode(const std::string& bytes) {
  const auto zero_at = [&](std::size_t i) { return bytes.size() > 1 && bytes[i] == '\0'; };
  if (bytes.starts_with("\xFF\xFE") || zero_at(1)) return to_utf8(bytes, "UTF-16LE");
  if (bytes.starts_with("\xFE\xFF") || zero_at(0)) return to_utf8(bytes, "UTF-16BE");
  if (auto text = to_utf8(bytes, "UTF-8")) return text;
  return to_utf8(bytes, "WINDOWS-1252");
}

}  // namespace

std::string read_bytes(const Path& path) {
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) fail({path}, "this is a folder; give the path of a file");
  std::ifstream stream(path, std::ios::binary);
  if (!stream) fail({path}, "cannot read it: {}; check the path", last_system_error());
  std::ostringstream bytes;
  bytes << stream.rdbuf();
  return std::move(bytes).str();
}

std::string read_text(const Path& path) {
  auto text = decode(read_bytes(path));
  if (!text || text->find('\0') != std::string::npos)
    fail({path}, "this is not a text file; save it as UTF-8");
  if (text->starts_with("\xEF\xBB\xBF")) text->erase(0, 3);
  if (const auto last = text->find_last_not_of("\r\n");
      last != std::string::npos && (*text)[last] == '\x1A') {
    text->erase(last);
  }
  return replace_all(replace_all(replace_all(std::move(*text), "\r\r\n", "\n"), "\r\n", "\n"), "\r", "\n");
}

std::string extension_of(const Path& path) { return lower(path.extension().string()); }

void make_folder(const Path& path) {
  std::error_code error;
  if (!path.empty()) fs::create_directories(path, error);
  if (error) fail({path}, "cannot make this folder: {}; choose another path", lower(error.message()));
}

WholeFile::WholeFile(Path path) : path_(std::move(path)) {
  std::error_code ignored;
  if (fs::is_directory(path_, ignored)) fail({path_}, "this is a folder; give the path of a file to write");
  if (!fs::is_other(path_, ignored)) {
    if (fs::is_symlink(path_, ignored) && fs::exists(path_, ignored)) path_ = fs::canonical(path_);
    make_folder(path_.parent_path());
    draft_ = path_.parent_path() / fmt::format(".{}.{}.part", path_.filename().string(), getpid());
  }
  stream_.open(draft_.empty() ? path_ : draft_, std::ios::binary);
  if (!stream_) fail({path_}, "cannot write it: {}; choose another path", last_system_error());
}

WholeFile::~WholeFile() {
  std::error_code ignored;
  if (!draft_.empty()) fs::remove(draft_, ignored);
}

void WholeFile::write(std::string_view bytes) {
  stream_.write(bytes.data(), static_cast<std::streamsize>(bytes.size()));
  if (!stream_) fail({path_}, "cannot write it: {}", last_system_error());
}

void WholeFile::commit() {
  stream_.close();
  if (!stream_) fail({path_}, "cannot write it: {}", last_system_error());
  std::error_code error;
  if (!draft_.empty()) fs::rename(draft_, path_, error);
  if (error) fail({path_}, "cannot write it: {}", lower(error.message()));
}

TemporaryFolder::TemporaryFolder() {
  std::error_code problem;
  std::string pattern = std::filesystem::temp_directory_path(problem) / "nnpss-XXXXXX";
  if (problem || mkdtemp(pattern.data()) == nullptr)
    fail("cannot make a temporary folder; set TMPDIR to a folder that you can write to");
  path_ = pattern;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

void write_file(const Path& path, std::string_view bytes) {
  WholeFile file(path);
  file.write(bytes);
  file.commit();
}

}  // namespace nnpss::base
