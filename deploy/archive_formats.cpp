#include "deploy/archive_formats.hpp"

#include "deploy/detail/onnx_reader.hpp"
#include "deploy/fmu_export.hpp"
#include "deploy/onnx_export.hpp"

namespace nnpss::deploy {

const ArchiveFormats* nnpss_archive_formats() {
  static const ArchiveFormats formats{export_onnx, export_fmu, detail::read_onnx};
  return &formats;
}

}  // namespace nnpss::deploy
