#pragma once

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>
#include <vector>

namespace nnpss::base {

using Path = std::filesystem::path;

/// Fails with the cause if the file cannot be read.
std::ifstream open_input(const Path& path);

/// Fewer bytes than `count` only at the end of the file.
std::string read_some(std::istream& stream, std::size_t count, const Path& path);

/// Fails if the file is larger than `limit`, or if that much has been `read` from a pipe.
void check_file_size(const Path& path, std::size_t limit, std::size_t read = 0);

std::string read_bytes(const Path& path);

/// A whole file through a TextReader.
std::string read_text(const Path& path);

/// In lower case, with its dot.
std::string extension_of(const Path& path);

/// From now on no file that this process reads can be written over by it.
void protect_inputs();

/// Lifts that for a file that is meant to be read and then replaced.
void release_input(const Path& path);

/// A file that appears whole on commit(), or not at all. Missing folders are made. Of a job's ranks, the
/// first alone writes.
class WholeFile {
 public:
  explicit WholeFile(Path path);
  WholeFile(const WholeFile&) = delete;
  WholeFile& operator=(const WholeFile&) = delete;
  ~WholeFile();

  void write(std::string_view bytes);

  /// Replaces the first bytes, for a header that is known last.
  void rewrite_start(std::string_view bytes);

  void commit() { commit_together({this}); }

  /// None appears unless all are written in full, and no signal but SIGKILL comes between them.
  static void commit_together(const std::vector<WholeFile*>& files);

 private:
  void flush();
  void finish();
  [[noreturn]] void reject(int error) const;

  Path path_;
  Path draft_;  ///< empty where the target is a device or a pipe, which cannot be replaced
  int descriptor_ = -1;
  bool nameless_ = false;  ///< so that it goes with the process, however that ends
  std::string buffer_;
};

/// An empty folder that lasts as long as this object.
class TemporaryFolder {
 public:
  TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  ~TemporaryFolder();

  const Path& path() const { return path_; }

 private:
  Path path_;
};

void write_file(const Path& path, std::string_view bytes);

/// Writes them all or none.
void write_files(const std::vector<std::pair<Path, std::string_view>>& files);

/// Long jobs call these first, so that they fail before the work. The first makes a folder with its parents.
void make_folder(const Path& path);
void check_writable(const Path& path);

}  // namespace nnpss::base
