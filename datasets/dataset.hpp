#pragma once

#include <functional>
#include <map>

#include "base/files.hpp"
#include "base/names.hpp"
#include "base/random.hpp"
#include "base/table.hpp"

namespace nnpss::datasets {

enum class Kind { tuning, sine, trajectories };
inline constexpr base::Names<Kind, 3> kind_names{{"tuning", "sine", "trajectories"}};

/// The values of the last column, `split`.
enum class Part { training, validation, test };

using RowVisitor = std::function<void(std::span<const double> row)>;

struct Dataset {
  Kind kind = Kind::tuning;
  base::Table table;
  std::map<std::string, double> constants;  ///< what all rows share, and a trainer must know
  std::vector<std::string> scenarios;       ///< for trajectories: what each run was
  std::string command;                      ///< that made it
  std::string file;                         ///< that it was read from

  /// If set, the table has only its columns, and this makes or reads the rows each time that it is called.
  std::function<void(const RowVisitor&)> stream;

  void for_each_row(const RowVisitor& visit) const;

  /// With every row in its table.
  Dataset in_memory() const;

  Part part(std::size_t row) const { return static_cast<Part>(static_cast<int>(table.row(row).back())); }
  double constant(const std::string& name, double fallback) const {
    return constants.contains(name) ? constants.at(name) : fallback;
  }
};

std::vector<std::string> columns_of(Kind kind);

/// A part for each of `count` items, in those shares and in random order; the rest train.
std::vector<Part> draw_split(std::size_t count, double validation, double test, base::Seed seed);

/// draw_split() for more items than fit in memory: a million at a time.
class SplitStream {
 public:
  SplitStream(std::size_t count, double validation, double test, base::Seed seed)
      : left_(count), validation_(validation), test_(test), seed_(seed) {}

  Part next();

 private:
  std::size_t left_;
  double validation_, test_;
  base::Seed seed_;
  std::vector<Part> block_;
  std::size_t place_ = 0;
};

/// Fails if a dataset would pass its limit.
void check_size(double rows);

/// Fails unless the path ends in .csv or .npy.
void check_extension(const base::Path& path);

/// Writes the table as CSV or NumPy, by its extension, and how it was made to PATH.json. Gives the
/// number of rows.
std::size_t save(const Dataset& dataset, const base::Path& path);

/// The side file is optional, and so is a CSV's `split` column; other columns may come in any order.
Dataset load(const base::Path& path, Kind kind, base::Seed seed);

/// As load(), but the rows stay on disk.
Dataset open(const base::Path& path, Kind kind, base::Seed seed);

}  // namespace nnpss::datasets
