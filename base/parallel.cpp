#include "base/parallel.hpp"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>

#include <atomic>
#include <cstdlib>
#include <exception>
#include <mutex>

#include "base/interrupt.hpp"

extern "C" __attribute__((weak)) void openblas_set_num_threads(int count);

namespace nnpss::base {

namespace {

thread_local int loop_depth = 0;
std::atomic<bool> is_interrupted = false;

}  // namespace

void set_interrupted(bool interrupted) { is_interrupted = interrupted; }

void stop_if_interrupted() {
  if (is_interrupted.load(std::memory_order_relaxed)) throw Interrupted();
}

bool is_inside_loop() { return loop_depth > 0; }

void keep_blas_serial() {
  static std::once_flag once;
  std::call_once(once, [] {
    // OpenBLAS starts its threads as it loads. A program that links it has loaded it already.
    setenv("OPENBLAS_NUM_THREADS", "1", 1);
    if (openblas_set_num_threads != nullptr) openblas_set_num_threads(1);
  });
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
    ++loop_depth;
    try {
      stop_if_interrupted();
      body(i);
    } catch (...) {
      const std::lock_guard lock(mutex);
      if (i < first_failed) {
        first_failed = i;
        failure = std::current_exception();
      }
    }
    --loop_depth;
  });
  if (failure) std::rethrow_exception(failure);
}

}  // namespace nnpss::base
