#pragma once

#include <cstddef>

// What nnpss refuses, so that a mistake ends in a message and not in a machine that swaps. docs/limits.md
// lists these.
namespace nnpss::base::limits {

inline constexpr std::size_t mebibyte = std::size_t{1} << 20U;

inline constexpr std::size_t text_bytes = 64 * mebibyte;  ///< of a case, a model or a COMTRADE header
inline constexpr std::size_t text_lines = 4000000;
inline constexpr std::size_t table_bytes = 512 * mebibyte;  ///< of a table that is held in memory
inline constexpr std::size_t table_values = 32 * mebibyte;
inline constexpr std::size_t table_columns = 200000;
inline constexpr double dataset_rows = 2e9;
inline constexpr int nesting = 64;
inline constexpr std::size_t json_values = 4000000;
inline constexpr std::size_t json_keys = 10000;     ///< in one object
inline constexpr std::size_t record_fields = 1000;  ///< of RAW and DYR
inline constexpr std::size_t dyr_records = 500000;
inline constexpr std::size_t buses = 100000;
inline constexpr std::size_t dense_states = 8000;
inline constexpr double run_seconds = 1e5;
inline constexpr double output_rows = 1e8;
inline constexpr double run_samples = 1e9;
inline constexpr double scenario_samples = 1e6;
inline constexpr int scenarios = 100000;

}  // namespace nnpss::base::limits
