#include "deploy/fmu_export.hpp"

#include <zip.h>

#include <algorithm>
#include <memory>

#include "base/embedded.hpp"
#include "base/text.hpp"
#include "deploy/binaries.hpp"
#include "deploy/c_body.hpp"
#include "deploy/c_export.hpp"

namespace nnpss::deploy {

const base::EmbeddedFiles& embedded_files();

namespace {

using Files = std::vector<ExportedFile>;

/// From the exported code, so that it changes whenever the FMU's behaviour does.
std::string guid_of(const Files& sources) {
  const std::string digits = sha256(sources.at(0).content + sources.at(1).content);
  return fmt::format("{{{}-{}-{}-{}-{}}}", digits.substr(0, 8), digits.substr(8, 4), digits.substr(12, 4),
                     digits.substr(16, 4), digits.substr(20, 12));
}

std::string in_attribute(std::string_view text) { return base::escape_markup(inert_in_comment(text)); }

std::string model_description(const Subject& subject, const std::string& guid) {
  const infer::Stabilizer& stabilizer = subject.entry.stabilizer;
  std::string notes = "A power system stabilizer.";
  for (const auto& [label, value] : facts_about(subject))
    notes += label.empty() ? "; " + value : fmt::format(" | {}: {}", label, value);
  std::string inputs;
  for (std::size_t i = 0; i < stabilizer.inputs.size(); ++i) {
    const std::string& input = stabilizer.inputs[i];
    inputs += fmt::format(
        R"(    <ScalarVariable name="{}" valueReference="{}" causality="input" variability="continuous" description="{}">
      <Real unit="pu" start="{}"/>
    </ScalarVariable>
)",
        identifier(input), i, in_attribute(meaning_of(input)), usual_value(subject.entry, input));
  }
  const std::size_t count = stabilizer.inputs.size();
  return fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="{name}" guid="{guid}" generationTool="nnpss"
    variableNamingConvention="flat" numberOfEventIndicators="0" description="{notes}">
  <CoSimulation modelIdentifier="{name}" canHandleVariableCommunicationStepSize="true"
      canGetAndSetFMUstate="true" canSerializeFMUstate="true">
    <SourceFiles>
      <File name="{name}.c"/>
      <File name="{name}_fmi2.c"/>
    </SourceFiles>
  </CoSimulation>
  <UnitDefinitions>
    <Unit name="pu"><BaseUnit/></Unit>
    <Unit name="s"><BaseUnit s="1"/></Unit>
  </UnitDefinitions>
  <LogCategories>
    <Category name="logStatusError"/>
  </LogCategories>
  <DefaultExperiment startTime="0" stepSize="{step}"/>
  <ModelVariables>
{inputs}    <ScalarVariable name="output" valueReference="{output}" causality="output" variability="discrete" initial="calculated"
        description="to add to the voltage regulator's error">
      <Real unit="pu" min="{min}" max="{max}"/>
    </ScalarVariable>
    <ScalarVariable name="sample_time" valueReference="{after}" causality="local" variability="constant">
      <Real unit="s" start="{step}"/>
    </ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs><Unknown index="{after}" dependencies=""/></Outputs>
    <InitialUnknowns><Unknown index="{after}" dependencies=""/></InitialUnknowns>
  </ModelStructure>
</fmiModelDescription>
)",
                     fmt::arg("name", subject.name), fmt::arg("guid", guid),
                     fmt::arg("notes", in_attribute(notes)), fmt::arg("step", stabilizer.sample_time),
                     fmt::arg("inputs", inputs), fmt::arg("output", count), fmt::arg("after", count + 1),
                     fmt::arg("min", double{stabilizer.limits.min}),
                     fmt::arg("max", double{stabilizer.limits.max}));
}

std::string interface_source(const Subject& subject, const std::string& guid) {
  const infer::Stabilizer& stabilizer = subject.entry.stabilizer;
  std::vector<std::string> fields;
  std::vector<std::string> starts;
  for (const std::string& input : stabilizer.inputs) {
    fields.push_back(fmt::format("DO({}, {})", fields.size(), identifier(input)));
    starts.push_back(fmt::format("{}", usual_value(subject.entry, input)));
  }
  return fmt::format(R"(/* Written by nnpss. */
#include "{0}.h"

#define MODEL_PREFIX {0}_
#define MODEL_STATE {0}_state
#define MODEL_INPUT {1}
#define MODEL_GUID "{2}"
#define SAMPLE_TIME {3}
#define INPUT_COUNT {4}
#define FOR_EACH_INPUT(DO) {5}
#define START_VALUES {{{6}}}

{7})",
                     subject.name, input_type(subject), guid, stabilizer.sample_time, fields.size(),
                     base::join(fields, " "), base::join(starts), embedded_files().at("fmi2_interface.c"));
}

std::string zipped(const Files& files) {
  const base::TemporaryFolder folder;
  const base::Path path = folder.path() / "archive.zip";
  std::unique_ptr<zip_t, decltype(&zip_discard)> archive(zip_open(path.c_str(), ZIP_CREATE, nullptr),
                                                         zip_discard);
  const auto check = [&](bool done) {
    if (!done)
      base::fail({path}, "cannot write the FMU's archive ({}); free some space, or set TMPDIR",
                 archive ? zip_strerror(archive.get()) : "it does not open");
  };
  check(archive != nullptr);
  for (const ExportedFile& file : files) {
    zip_source_t* const source =
        zip_source_buffer(archive.get(), file.content.data(), file.content.size(), 0);
    const zip_int64_t index = zip_file_add(archive.get(), file.name.c_str(), source, 0);
    if (index < 0) zip_source_free(source);
    // The format's first day, so that one model always gives the same bytes.
    constexpr zip_uint16_t first_day = 1U << 5U | 1U;
    check(index >= 0 &&
          zip_file_set_dostime(archive.get(), static_cast<zip_uint64_t>(index), 0, first_day, 0) == 0);
  }
  check(zip_close(archive.get()) == 0);
  std::ignore = archive.release();
  return base::read_bytes(path);
}

}  // namespace

ExportedFile export_fmu(const Subject& subject) {
  Files sources = export_c(subject, {});
  const std::string guid = guid_of(sources);
  sources.push_back({subject.name + "_fmi2.c", interface_source(subject, guid)});
  Files files{{"modelDescription.xml", model_description(subject, guid)}};
  for (const ExportedFile& source : sources) files.push_back({"sources/" + source.name, source.content});

  const Binary native = build_shared_library(sources, subject.name + ".so", Platform::linux_host);
  const Binary windows = build_shared_library(sources, subject.name + ".dll", Platform::windows64);
  if (native.bytes)
    files.push_back({fmt::format("binaries/linux{}/{}.so", 8 * sizeof(void*), subject.name), *native.bytes});
  if (windows.bytes) files.push_back({fmt::format("binaries/win64/{}.dll", subject.name), *windows.bytes});
  ExportedFile archive{subject.name + ".fmu", zipped(files)};
  if (!native.bytes)
    archive.warning = fmt::format(
        "this is {}: {}", windows.bytes ? "an FMU with no Linux binary" : "a source FMU with no binary",
        native.remedy);
  if (native.bytes && !windows.bytes) archive.note = "the FMU has no Windows binary: " + windows.remedy;
  return archive;
}

}  // namespace nnpss::deploy
