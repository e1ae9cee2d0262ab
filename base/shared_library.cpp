#include "base/shared_library.hpp"

#include <dlfcn.h>

#include <filesystem>

#include "base/error.hpp"

namespace nnpss::base {
namespace {

std::string locate(const std::string& library) {
  std::error_code ignored;
  const auto programs = std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
  for (const char* folder : {"../lib", NNPSS_PLUGIN_FOLDER}) {
    const auto path = programs / folder / library;
    if (library.starts_with("libnnpss") && std::filesystem::exists(path, ignored)) return path;
  }
  return library;
}

}  // namespace

SharedLibrary::SharedLibrary(const std::string& name, const std::string& advice)
    : name_(name), handle_(dlopen(locate(name).c_str(), RTLD_LAZY)) {
  if (handle_ == nullptr) fail("{} ({})", advice, dlerror());
}

SharedLibrary::Address SharedLibrary::find(const std::string& name) const {
  const auto address = reinterpret_cast<Address>(dlsym(handle_, name.c_str()));
  if (address == nullptr) fail("{} has no function {}; install it again", name_, name);
  return address;
}

}  // namespace nnpss::base
