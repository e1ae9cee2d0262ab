#include "base/shared_library.hpp"

#include <dlfcn.h>

#include <filesystem>

#include "base/error.hpp"

namespace nnpss::base {
namespace {

/// The folder of the program, or of the shared library that nnpss is linked into, such as Python's module.
std::filesystem::path own_folder() {
  Dl_info image{};
  std::error_code ignored;
  const bool is_found = dladdr(reinterpret_cast<const void*>(&own_folder), &image) != 0;
  if (is_found && std::string_view(image.dli_fname).ends_with(".so"))
    return std::filesystem::path(image.dli_fname).parent_path();
  return std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path();
}

std::string locate(const std::string& library) {
  std::error_code ignored;
  for (const char* folder : {"../lib", NNPSS_PLUGIN_FOLDER, "plugins"}) {
    const auto path = own_folder() / folder / library;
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
