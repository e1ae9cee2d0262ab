#include "deploy/binaries.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdlib>

#include "base/text.hpp"

namespace nnpss::deploy {
namespace {

std::string named_in(const char* variable, const std::string& otherwise) {
  const char* const named = std::getenv(variable);
  return named == nullptr || base::trim(named).empty() ? otherwise : named;
}

/// Whether the command succeeds. It is empty if there is no such program.
std::optional<bool> run_logged(std::vector<std::string> words, const base::Path& log) {
  std::vector<char*> arguments;
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, log.c_str(), O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
  pid_t child = 0;
  const int problem = posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (problem != 0) return std::nullopt;
  int status = 0;
  return waitpid(child, &status, 0) == child && status == 0;
}

}  // namespace

Binary build_shared_library(const std::vector<ExportedFile>& sources, const std::string& file_name,
                            Platform platform) {
  const bool for_windows = platform == Platform::windows64;
  const char* const variable = for_windows ? "CC_WINDOWS" : "CC";
  const bool wants_none = named_in("CC", "") == "none";
  const std::string compiler = named_in(variable, wants_none    ? "none"
                                                  : for_windows ? "x86_64-w64-mingw32-gcc"
                                                                : "cc");

  const base::TemporaryFolder folder;
  const base::Path library = folder.path() / file_name;
  const base::Path log = folder.path() / "compiler.log";
  // With these, one model always gives the same bytes, and two libraries in a process do not call each other.
  const std::string flags = fmt::format(
      "{} -std=c99 -O2 -ffp-contract=off -shared -s -DFMI2_OVERRIDE_FUNCTION_PREFIX {} -o", compiler,
      for_windows ? "-static-libgcc -Wl,--no-insert-timestamp,--disable-auto-image-base"
                  : "-fPIC -fvisibility=hidden -Wl,-Bsymbolic");
  std::vector<std::string> words;
  for (const std::string_view word : base::words(flags)) words.emplace_back(word);
  words.push_back(library);
  for (const base::Path& path : write_files(sources, folder.path())) {
    if (path.extension() == ".c") words.push_back(path);
  }
  words.emplace_back("-lm");

  const std::optional<bool> succeeded = run_logged(words, log);
  if (!succeeded) {
    return {
        std::nullopt,
        fmt::format("there is no C compiler '{}'; install {}, or name one in {}", compiler,
                    for_windows ? "MinGW-w64, which is gcc-mingw-w64-x86-64 on Debian" : "gcc", variable)};
  }
  if (!*succeeded || !std::filesystem::exists(library)) {
    base::fail(
        "the C compiler '{}' did not build {} ({}); set {} to one that works, or to 'none' to go without "
        "that binary",
        compiler, file_name, base::split(base::read_bytes(log) + "it gave no reason", '\n')[0], variable);
  }
  return {base::read_bytes(library)};
}

}  // namespace nnpss::deploy
