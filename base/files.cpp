#include "base/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <list>
#include <mutex>
#include <utility>

#include "base/error.hpp"
#include "base/limits.hpp"
#include "base/ranks.hpp"
#include "base/text.hpp"

namespace nnpss::base {
namespace {

namespace fs = std::filesystem;

std::string system_error_text(int error) { return lower(std::generic_category().message(error)); }

bool is_same_file(const Path& a, const Path& b) {
  std::error_code ignored;
  return fs::is_regular_file(a, ignored) && fs::equivalent(a, b, ignored);
}

struct ProtectedInputs {
  std::mutex mutex;
  bool wanted = false;
  std::vector<Path> paths;
} protected_inputs;

void refuse_if_input(const Path& path) {
  const std::lock_guard lock(protected_inputs.mutex);
  for (const Path& input : protected_inputs.paths) {
    if (is_same_file(path, input))
      fail({path}, "the output would replace an input of this command; choose another path for it");
  }
}

class BlockedSignals {
 public:
  BlockedSignals() {
    sigset_t ending{};
    sigemptyset(&ending);
    for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT}) sigaddset(&ending, signal);
    pthread_sigmask(SIG_BLOCK, &ending, &before_);
  }
  BlockedSignals(const BlockedSignals&) = delete;
  ~BlockedSignals() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_{};
};

}  // namespace

std::ifstream open_input(const Path& path) {
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) fail({path}, "this is a folder; give the path of a file");
  std::ifstream stream(path, std::ios::binary);
  if (!stream) fail({path}, "cannot read it: {}; check the path", system_error_text(errno));
  const std::lock_guard lock(protected_inputs.mutex);
  if (protected_inputs.wanted) protected_inputs.paths.push_back(path);
  return stream;
}

std::string read_some(std::istream& stream, std::size_t count, const Path& path) {
  std::string bytes(count, '\0');
  stream.read(bytes.data(), static_cast<std::streamsize>(count));
  if (stream.bad()) fail({path}, "cannot read it: {}; check the disk", system_error_text(errno));
  bytes.resize(static_cast<std::size_t>(stream.gcount()));
  return bytes;
}

void check_file_size(const Path& path, std::size_t limit, std::size_t read) {
  std::error_code unknown;
  const std::uintmax_t size = read > 0 ? read : fs::file_size(path, unknown);
  if (!unknown && size > limit) {
    fail({path},
         "it is larger than {} MiB, which is the limit; check that this is the right file, or cut it down",
         limit / limits::mebibyte);
  }
}

std::string read_bytes(const Path& path) {
  check_file_size(path, limits::table_bytes);
  std::ifstream stream = open_input(path);
  std::string bytes;
  while (!stream.eof())
    check_file_size(path, limits::table_bytes, (bytes += read_some(stream, 65536, path)).size());
  return bytes;
}

std::string extension_of(const Path& path) { return lower(path.extension().string()); }

void protect_inputs() { protected_inputs.wanted = true; }

void release_input(const Path& path) {
  const std::lock_guard lock(protected_inputs.mutex);
  std::erase(protected_inputs.paths, path);
}

void make_folder(const Path& path) {
  std::error_code error;
  if (!path.empty() && ranks::is_first()) fs::create_directories(path, error);
  if (error) fail({path}, "cannot make this folder: {}; choose another path", lower(error.message()));
}

void check_writable(const Path& path) {
  std::error_code ignored;
  if (!fs::is_other(path, ignored)) const WholeFile trial(path);
}

WholeFile::WholeFile(Path path) : path_(std::move(path)) {
  if (!ranks::is_first()) return;
  std::error_code ignored;
  if (fs::is_directory(path_, ignored) || !path_.has_filename())
    fail({path_}, "this is a folder; give the path of a file to write");
  refuse_if_input(path_);
  constexpr mode_t for_all = 0666;
  if (!fs::is_other(path_, ignored)) {
    if (fs::is_symlink(path_, ignored) && fs::exists(path_, ignored)) path_ = fs::canonical(path_);
    make_folder(path_.parent_path());
    draft_ = path_.parent_path() / fmt::format(".{:.200}.{}.part", path_.filename().string(), getpid());
#ifdef O_TMPFILE
    if (fs::exists("/proc/self/fd", ignored))
      descriptor_ = open((path_.parent_path() / ".").c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, for_all);
#endif
    nameless_ = descriptor_ >= 0;
  }
  if (!nameless_)
    descriptor_ =
        open((draft_.empty() ? path_ : draft_).c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, for_all);
  if (descriptor_ < 0) reject(errno);
}

WholeFile::~WholeFile() {
  if (descriptor_ >= 0) close(descriptor_);
  std::error_code ignored;
  if (!draft_.empty()) fs::remove(draft_, ignored);
}

void WholeFile::reject(int error) const {
  fail({path_}, "cannot write it: {}; {}choose another path", system_error_text(error),
       error == ENOSPC || error == EDQUOT || error == EFBIG ? "make room, or " : "");
}

void WholeFile::write(std::string_view bytes) {
  if (descriptor_ < 0) return;
  buffer_ += bytes;
  if (buffer_.size() >= 65536) flush();
}

void WholeFile::flush() {
  for (std::string_view rest = buffer_; !rest.empty();) {
    const ssize_t written = ::write(descriptor_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) reject(errno);
    rest.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(written, 0)));
  }
  buffer_.clear();
}

void WholeFile::rewrite_start(std::string_view bytes) {
  if (descriptor_ < 0) return;
  flush();
  if (pwrite(descriptor_, bytes.data(), bytes.size(), 0) != std::ssize(bytes)) reject(errno);
}

/// Leaves the whole file under the draft's name.
void WholeFile::finish() {
  if (descriptor_ < 0) return;
  if (struct stat old{}; !draft_.empty() && stat(path_.c_str(), &old) == 0)
    fchmod(descriptor_, old.st_mode & 0777U);
  if (nameless_) {
    unlink(draft_.c_str());
    const std::string handle = fmt::format("/proc/self/fd/{}", descriptor_);
    if (linkat(AT_FDCWD, handle.c_str(), AT_FDCWD, draft_.c_str(), AT_SYMLINK_FOLLOW) != 0) reject(errno);
  }
  if (close(std::exchange(descriptor_, -1)) != 0) reject(errno);
}

void WholeFile::commit_together(const std::vector<WholeFile*>& files) {
  for (WholeFile* file : files) file->flush();
  ranks::agree();
  const BlockedSignals blocked;
  for (WholeFile* file : files) file->finish();
  for (WholeFile* file : files) {
    if (!file->draft_.empty() && std::rename(file->draft_.c_str(), file->path_.c_str()) != 0)
      file->reject(errno);
  }
}

TemporaryFolder::TemporaryFolder() {
  std::error_code problem;
  std::string pattern = fs::temp_directory_path(problem) / "nnpss-XXXXXX";
  if (problem || mkdtemp(pattern.data()) == nullptr)
    fail("cannot make a temporary folder; set TMPDIR to a folder that you can write to");
  path_ = pattern;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

void write_file(const Path& path, std::string_view bytes) { write_files({{path, bytes}}); }

void write_files(const std::vector<std::pair<Path, std::string_view>>& files) {
  std::list<WholeFile> drafts;
  std::vector<WholeFile*> all;
  for (const auto& [path, bytes] : files) all.emplace_back(&drafts.emplace_back(path))->write(bytes);
  WholeFile::commit_together(all);
}

}  // namespace nnpss::base
