#include "deploy/model_file.hpp"

#include <openssl/sha.h>

#include <algorithm>

#include "base/shared_library.hpp"
#include "deploy/operation_json.hpp"
#include "infer/program.hpp"

namespace nnpss::deploy {
namespace {

using base::JsonView;

constexpr int format_version = 1;

Json values_json(const NamedValues& values) {
  Json json = Json::object();
  for (const auto& [name, value] : values) json[name] = value;
  return json;
}

NamedValues read_values(const JsonView& parent, const std::string& key) {
  NamedValues values;
  if (!parent.has(key)) return values;
  for (const auto& item : parent[key].json().items())
    values.emplace_back(item.key(), parent[key][item.key()].number());
  return values;
}

auto read_range(const JsonView& json) {
  decltype(Origin::range) range;
  if (!json.json().is_object()) json.reject("must hold [lowest, highest] for each key");
  for (const auto& item : json.json().items()) {
    const std::vector<double> ends = json[item.key()].numbers();
    if (ends.size() != 2) json[item.key()].reject("must be [lowest, highest]");
    range.emplace_back(item.key(), Interval{ends[0], ends[1]});
  }
  return range;
}

Json entry_json(const ModelEntry& entry) {
  const infer::Stabilizer& stabilizer = entry.stabilizer;
  Json json{{"kind", entry.kind}};
  if (entry.generator) json["generator"] = {{"bus", entry.generator->bus}, {"id", entry.generator->id}};
  json["constants"] = values_json(entry.constants);
  json["sample_time"] = stabilizer.sample_time;
  json["inputs"] = stabilizer.inputs;
  json["limits"] = to_json(stabilizer.limits);
  for (const infer::Node& node : stabilizer.nodes) json["operations"].push_back(to_json(node));
  return json;
}

ModelEntry read_entry(const JsonView& json) {
  ModelEntry entry{
      .kind = json["kind"].text(),
      .constants = read_values(json, "constants"),
      .stabilizer = {json["sample_time"].number(), limits_from_json(json["limits"]), json["inputs"].texts()}};
  if (json.has("generator"))
    entry.generator = {json["generator"]["bus"].integer(), json["generator"]["id"].text()};
  for (const JsonView& node : json["operations"].items())
    entry.stabilizer.nodes.push_back(node_from_json(node));
  try {
    const infer::Program check(entry.stabilizer);
  } catch (const std::invalid_argument& error) {
    json.reject(fmt::format("cannot run: {}", error.what()));
  }
  return entry;
}

}  // namespace

std::string sha256(std::string_view bytes) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  static const base::SharedLibrary crypto(NNPSS_CRYPTO, "a model's checksum needs OpenSSL; install it");
  crypto.function<decltype(SHA256)>("SHA256")(reinterpret_cast<const unsigned char*>(bytes.data()),
                                              bytes.size(), digest.data());
  std::string text;
  for (const unsigned char byte : digest) text += fmt::format("{:02x}", byte);
  return text;
}

Model load_model(const base::Path& path) {
  const Json json = base::read_json(path);
  const JsonView root(json, path);
  if (!root.has("format_version") || !root.has("stabilizers") || root.has("scenarios")) {
    base::fail({path}, "this is not a model file; 'nnpss tune', 'train' and 'study' write those");
  }
  root.require_version(format_version);
  Model model{.checksum = sha256(base::read_bytes(path))};
  for (const JsonView& entry : root["stabilizers"].items()) model.entries.push_back(read_entry(entry));
  if (model.entries.empty()) root["stabilizers"].reject("must not be empty");
  if (model.entries.size() > 1 && !std::ranges::all_of(model.entries, [](const ModelEntry& entry) {
        return entry.generator.has_value();
      })) {
    root["stabilizers"].reject("must each name their generator, since there are several");
  }
  if (root.has("origin")) {
    const JsonView origin = root["origin"];
    if (!origin["seed"].json().is_number_unsigned())
      origin["seed"].reject("must be a whole number, 0 or more");
    model.origin = {origin["program"].text(), origin["command"].text(), origin["case"].text(),
                    origin["seed"].json().get<std::uint64_t>(), read_values(origin, "figures")};
    if (origin.has("range")) model.origin.range = read_range(origin["range"]);
  }
  return model;
}

std::string to_text(const Model& model) {
  const Origin& origin = model.origin;
  Json json{{"format_version", format_version},
            {"origin",
             {{"program", origin.program},
              {"command", origin.command},
              {"case", origin.case_name},
              {"seed", origin.seed},
              {"figures", values_json(origin.figures)}}}};
  for (const auto& [key, interval] : origin.range)
    json["origin"]["range"][key] = {interval.low, interval.high};
  for (const ModelEntry& entry : model.entries) json["stabilizers"].push_back(entry_json(entry));
  return base::to_text(json);
}

void save_model(const Model& model, const base::Path& path) { base::write_file(path, to_text(model)); }

}  // namespace nnpss::deploy
