#include "tests/fuzz/parsers.hpp"

#include <map>

#include "base/csv.hpp"
#include "base/npy.hpp"
#include "base/recordings/recording.hpp"
#include "deploy/export.hpp"
#include "deploy/import.hpp"
#include "evaluate/signals.hpp"
#include "infer/runner.hpp"
#include "plant/dynamics/inputs.hpp"
#include "plant/dynamics/schedule.hpp"
#include "tune/pid_structures.hpp"

namespace nnpss::tests {
namespace {

base::Path saved_as(const char* name, std::string_view bytes) {
  static const base::TemporaryFolder folder;
  std::ofstream(folder.path() / name, std::ios::binary) << bytes;
  return folder.path() / name;
}

/// A case must start, or be refused, and print as TOML that reads back.
void use_case(const plant::Case& data) {
  try {
    plant::parse_case(plant::to_toml(data), "printed");
  } catch (const base::Error& error) {
    throw std::logic_error(fmt::format("a case that loads does not read back: {}", error.what()));
  }
  const plant::System system(data);
}

void use_recording(const base::Path& path) {
  base::Recording recording = base::read_recording(path);
  evaluate::measured_signals(recording, {}, "time", recording.warnings).averaged(0.05);
}

void feed_model(std::string_view bytes) {
  const deploy::Model model = deploy::load_model(saved_as("model.json", bytes));
  for (const deploy::ModelEntry& entry : model.entries) {
    const infer::Program program(entry.stabilizer);
    infer::Runner(program).step(std::vector<float>(entry.stabilizer.inputs.size(), 0.1F));
  }
  for (const deploy::Format format : {deploy::Format::c, deploy::Format::dyr})
    deploy::export_model(model, format, "pss");
}

/// The text up to a line of three dashes, and after it.
std::pair<std::string_view, std::string_view> two_files(std::string_view bytes) {
  const std::size_t mark = std::min(bytes.find("\n---\n"), bytes.size());
  return {bytes.substr(0, mark + 1), bytes.substr(std::min(mark + 5, bytes.size()))};
}

void feed_arguments(std::string_view bytes) {
  static const plant::Case data = plant::load_case("two-area");
  static const plant::System system(data);
  const auto [event, setting] = two_files(bytes);
  if (!setting.empty()) return use_case(data.with({plant::Setting::parse(setting, {})}));
  const std::vector events{plant::Event::parse(event)};
  const plant::Schedule schedule(system, events);
  plant::plan_inputs(system, events);
}

const std::map<std::string_view, void (*)(std::string_view)> feeders{
    {"arguments", feed_arguments},
    {"comtrade", [](std::string_view bytes) { use_recording(saved_as("event.cff", bytes)); }},
    {"csv", [](std::string_view bytes) { use_recording(saved_as("event.csv", bytes)); }},
    {"dyr",
     [](std::string_view bytes) {
       static const base::Path raw =
           saved_as("fixed.raw", base::read_bytes(NNPSS_SOURCE_DIR "/examples/three-machines.raw"));
       use_case(plant::load_case(raw, {.dyr = saved_as("case.dyr", bytes), .skip_unknown = true}));
     }},
    {"model", feed_model},
    {"npy",
     [](std::string_view bytes) {
       base::read_npy(saved_as("rows.npy", bytes), {"a", "b"});
     }},
    {"onnx",
     [](std::string_view bytes) {
       const infer::Program program(deploy::import_onnx(
           saved_as("net.onnx", bytes),
           {{"speed_deviation", "active_power", "reactive_power", "voltage"}, 0.01, 0.1}));
       infer::Runner(program).step(std::array{0.0F, 0.8F, 0.1F, 1.0F});
     }},
    {"raw",
     [](std::string_view bytes) {
       use_case(plant::load_case(saved_as("case.raw", bytes), {.skip_unknown = true}));
     }},
    {"rawx",
     [](std::string_view bytes) {
       use_case(plant::load_case(saved_as("case.rawx", bytes), {.skip_unknown = true}));
     }},
    {"rules",
     [](std::string_view bytes) {
       tune::fuzzy_rules(plant::Form::fuzzy_table, saved_as("rules.txt", bytes));
     }},
    {"toml", [](std::string_view bytes) { use_case(plant::load_case(saved_as("case.toml", bytes))); }}};

}  // namespace

void feed_parser(std::string_view parser, std::string_view bytes) {
  try {
    feeders.at(parser)(bytes);
  } catch (const base::Error&) {
    return;
  }
}

}  // namespace nnpss::tests
