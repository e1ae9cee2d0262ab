#include "base/parallel.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>

#include <atomic>
#include <exception>
#include <mutex>

extern "C" __attribute__((weak)) void openblas_set_num_threads(int count);

namespace nnpss::base {

void keep_blas_serial() {
  static std::once_flag once;
  if (openblas_set_num_threads != nullptr) std::call_once(once, openblas_set_num_threads, 1);
}

void set_thread_count(int count) {
  static std::optional<tbb::global_control> control;
  control.reset();
  if (count > 0) control.emplace(tbb::global_control::max_allowed_parallelism, count);
}

void parallel_for(std::size_t count, const std::function<void(std::size_t)>& body) {
  std::mutex mutex;
  std::atomic<std::size_t> first_failed = count;
  std::exception_ptr failure;
  tbb::parallel_for(std::size_t{0}, count, [&](std::size_t i) {
    if (i > first_failed) return;
    try {
      body(i);
    } catch (...) {
      const std::lock_guard lock(mutex);
      if (i < first_failed) {
        first_failed = i;
        failure = std::current_exception();
      }
    }
  });
  if (failure) std::rethrow_exception(failure);
}

}  // namespace nnpss::base
