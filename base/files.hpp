#pragma once

#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>

namespace nnpss::base {

using Path = std::filesystem::path;

std::string read_bytes(const Path& path);

/// The one way in for text. UTF-8, UTF-16 and Windows-1252 with any line end all become UTF-8 with
/// "\n"; a byte-order mark and a closing Ctrl-Z are dropped.
std::string read_text(const Path& path);

/// In lower case, with its dot.
std::string extension_of(const Path& path);

/// A file that appears whole on commit(), or not at all. Missing folders are made.
class WholeFile {
 public:
  explicit WholeFile(Path path);
  WholeFile(const WholeFile&) = delete;
  WholeFile& operator=(const WholeFile&) = delete;
  ~WholeFile();

  void write(std::string_view bytes);
  void commit();

 private:
  Path path_;
  Path draft_;  ///< empty where the target is a device or a pipe, which cannot be replaced
  std::ofstream stream_;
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

/// Makes a folder with its parents. Long jobs call it first, so that they fail before the work.
void make_folder(const Path& path);

}  // namespace nnpss::base
