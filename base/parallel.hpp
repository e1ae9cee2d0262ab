#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

namespace nnpss::base {

/// Caps the threads of every later loop; 0 means one for each core.
void set_thread_count(int count);

/// Whether this thread is in the body of a parallel loop.
bool is_inside_loop();

/// Call before loading or using BLAS or LAPACK: their own threads would make the last digits depend on the
/// machine.
void keep_blas_serial();

/// Calls `body` with each index below `count`. If calls throw, the one with the lowest index wins,
/// so that the message does not depend on the threads.
void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body);

template <class Function>
auto parallel_map(std::size_t count, const Function& function) {
  using Result = decltype(function(std::size_t{}));
  std::vector<std::optional<Result>> slots(count);
  parallel_for(count, [&](std::size_t i) { slots[i].emplace(function(i)); });
  std::vector<Result> results;
  results.reserve(count);
  for (auto& slot : slots) results.push_back(std::move(*slot));
  return results;
}

}  // namespace nnpss::base
