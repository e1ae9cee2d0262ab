#include "base/shared_library.hpp"
#include "deploy/archive_formats.hpp"

namespace nnpss::deploy {

const ArchiveFormats& archive_formats() {
  static const base::SharedLibrary plugin("libnnpss_formats.so",
                                          "the plug-in for ONNX and FMUs did not load; install nnpss again");
  return *plugin.function<decltype(nnpss_archive_formats)>("nnpss_archive_formats")();
}

}  // namespace nnpss::deploy
