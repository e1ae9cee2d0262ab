#include "datasets/dataset.hpp"

#include <algorithm>

#include "base/csv.hpp"
#include "base/json.hpp"
#include "base/npy.hpp"

namespace nnpss::datasets {
namespace {

constexpr int format_version = 1;

base::Path side_file(const base::Path& path) { return path.string() + ".json"; }

void read_side_file(const base::Path& path, Dataset& dataset) {
  const Json json = base::read_json(path);
  const base::JsonView root(json, path);
  root.require_version(format_version);
  if (const std::string kind = root["kind"].text(); kind != kind_names[dataset.kind]) {
    base::fail({dataset.file},
               "this is a {0} dataset, and a {1} one is needed; make it with 'nnpss dataset {1}'", kind,
               kind_names[dataset.kind]);
  }
  for (const auto& entry : root["constants"].json().items())
    dataset.constants[entry.key()] = root["constants"][entry.key()].number();
  dataset.scenarios = root["scenarios"].texts();
  dataset.command = root["command"].text();
}

base::Table in_standard_order(const base::Table& given, const Dataset& dataset, base::Seed seed) {
  base::Table table{columns_of(dataset.kind)};
  const auto has = [&](const std::string& name) {
    return std::ranges::count(given.columns, name, base::lower) > 0;
  };
  std::vector<std::size_t> places;
  for (const std::string& name : table.columns) {
    if (has(name)) {
      places.push_back(given.index_of(name));
    } else if (name != "split") {
      base::fail({dataset.file}, "it has no column '{}'; a {} dataset has {}", name, kind_names[dataset.kind],
                 base::join(table.columns));
    }
  }
  const auto parts = has("split") ? std::vector<Part>{} : draw_split(given.rows(), 0.15, 0.15, seed);
  for (std::size_t row = 0; row < given.rows(); ++row) {
    for (const std::size_t place : places) table.values.push_back(given.row(row)[place]);
    if (!parts.empty()) table.values.push_back(static_cast<double>(parts[row]));
  }
  return table;
}

}  // namespace

std::vector<std::string> columns_of(Kind kind) {
  if (kind == Kind::tuning) return {"reactance", "gain", "lead_s", "cdi", "split"};
  if (kind == Kind::sine) return {"phase_deg", "x0", "x1", "x2", "target", "split"};
  return {"scenario",       "time",    "speed_deviation", "active_power",
          "reactive_power", "voltage", "output",          "split"};
}

std::vector<Part> draw_split(std::size_t count, double validation, double test, base::Seed seed) {
  std::vector<Part> parts;
  for (const std::size_t rank : base::Random(seed / "split").permutation(count)) {
    const double place = (static_cast<double>(rank) + 0.5) / static_cast<double>(count);
    parts.push_back(place < validation          ? Part::validation
                    : place < validation + test ? Part::test
                                                : Part::training);
  }
  return parts;
}

void check_size(double rows) {
  constexpr double most_rows = 5e7;
  if (rows > most_rows)
    base::fail("the dataset would have {:.3g} rows, and {:.3g} is the most; ask for fewer", rows, most_rows);
}

void check_extension(const base::Path& path) {
  const std::string extension = base::extension_of(path);
  if (extension != ".csv" && extension != ".npy")
    base::fail({path}, "a dataset is a .csv or a .npy file; end its name so");
}

void save(const Dataset& dataset, const base::Path& path) {
  check_extension(path);
  base::WholeFile side(side_file(path));
  side.write(base::to_text({{"format_version", format_version},
                            {"kind", kind_names[dataset.kind]},
                            {"command", dataset.command},
                            {"rows", dataset.table.rows()},
                            {"columns", dataset.table.columns},
                            {"split", {"training", "validation", "test"}},
                            {"constants", dataset.constants},
                            {"scenarios", dataset.scenarios}}));
  (base::extension_of(path) == ".csv" ? base::write_csv : base::write_npy)(path, dataset.table);
  side.commit();
}

Dataset load(const base::Path& path, Kind kind, base::Seed seed) {
  check_extension(path);
  Dataset dataset{.kind = kind, .file = path};
  std::error_code ignored;
  if (std::filesystem::exists(path, ignored) && std::filesystem::exists(side_file(path), ignored))
    read_side_file(side_file(path), dataset);
  dataset.table = base::extension_of(path) == ".csv" ? in_standard_order(base::read_csv(path), dataset, seed)
                                                     : base::read_npy(path, columns_of(kind));
  for (const double part : dataset.table.column("split")) {
    if (part != 0 && part != 1 && part != 2)
      base::fail({path}, "a split is {}; it must be 0 (training), 1 (validation) or 2 (test)", part);
  }
  return dataset;
}

}  // namespace nnpss::datasets
