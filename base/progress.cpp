#include "base/progress.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <iostream>

#include "base/ranks.hpp"

namespace nnpss::base {
namespace {

std::atomic<bool> line_taken = false;
constexpr std::string_view clear_line = "\r\x1B[K";

}  // namespace

Progress::Progress(std::string label, std::size_t total)
    : label_(std::move(label)),
      total_(std::max<std::size_t>(total, 1)),
      visible_(isatty(STDERR_FILENO) == 1 && ranks::is_first() && !line_taken.exchange(true)) {
  if (visible_) std::cerr << label_;
}

Progress::~Progress() {
  if (!visible_) return;
  const auto tenths = (Clock::now() - started_) / std::chrono::milliseconds(100);
  std::cerr << clear_line;
  if (std::uncaught_exceptions() == 0)
    std::cerr << label_ << ": " << tenths / 10 << '.' << tenths % 10 << " s\n";
  line_taken = false;
}

void Progress::advance(const std::string& note) {
  if (!visible_) return;
  const std::lock_guard lock(mutex_);
  done_ = std::min(done_ + 1, total_);
  if (Clock::now() - drawn_ < std::chrono::milliseconds(80)) return;
  drawn_ = Clock::now();
  constexpr std::size_t width = 20;
  std::cerr << fmt::format("{}{} [{:<{}}] {}", clear_line, label_, std::string(width * done_ / total_, '#'),
                           width, note);
}

}  // namespace nnpss::base
