#include "deploy/dll_export.hpp"

#include "base/embedded.hpp"
#include "base/text.hpp"
#include "deploy/binaries.hpp"
#include "deploy/c_body.hpp"
#include "deploy/c_export.hpp"

namespace nnpss::deploy {

const base::EmbeddedFiles& embedded_files();

namespace {

std::string c_string(std::string_view text) {
  return '"' + base::replace_all(inert_in_comment(text), "\"", "'") + '"';
}

std::string dll_source(const Subject& subject) {
  const infer::Stabilizer& stabilizer = subject.entry.stabilizer;
  std::vector<std::string> fields;
  for (const std::string& input : stabilizer.inputs)
    fields.push_back(
        fmt::format("DO({}, {}, {})", fields.size(), identifier(input), c_string(meaning_of(input))));
  return fmt::format(R"(/* Written by nnpss. To build it for Windows, in 64 or 32 bits, use one of
 *   x86_64-w64-mingw32-gcc -std=c99 -O2 -ffp-contract=off -shared -static-libgcc -o {0}.dll {0}.c {0}_dll.c
 *   i686-w64-mingw32-gcc -std=c99 -O2 -ffp-contract=off -msse2 -mfpmath=sse -shared -static-libgcc -o {0}.dll {0}.c {0}_dll.c
 *   cl /O2 /fp:precise /LD {0}.c {0}_dll.c */
#include "{0}.h"

#define MODEL_NAME "{0}"
#define MODEL_PREFIX {0}_
#define MODEL_STATE {0}_state
#define MODEL_INPUT {1}
#define MODEL_KIND {2}
#define MODEL_CHECKSUM {3}
#define MODEL_MAKER {4}
#define SAMPLE_TIME {5}
#define INPUT_COUNT {6}
#define FOR_EACH_INPUT(DO) \
  {7}

{8})",
                     subject.name, input_type(subject), c_string(subject.entry.kind),
                     c_string(subject.checksum), c_string(subject.origin.program), stabilizer.sample_time,
                     fields.size(), base::join(fields, " \\\n  "), embedded_files().at("cigre_interface.c"));
}

}  // namespace

std::vector<ExportedFile> export_dll(const Subject& subject) {
  std::vector<ExportedFile> sources = export_c(subject, {});
  sources.push_back({subject.name + "_dll.c", dll_source(subject)});
  std::vector<ExportedFile> files = sources;
  for (const Platform platform : {Platform::linux_host, Platform::windows64}) {
    const bool for_windows = platform == Platform::windows64;
    const std::string name = subject.name + (for_windows ? ".dll" : ".so");
    const Binary binary = build_shared_library(sources, name, platform);
    if (binary.bytes) files.push_back({name, *binary.bytes});
    if (!binary.bytes)
      files[for_windows ? 1 : 0].warning = fmt::format("{} is not built: {}", name, binary.remedy);
  }
  return files;
}

}  // namespace nnpss::deploy
