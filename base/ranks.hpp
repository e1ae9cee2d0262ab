#pragma once

#include <chrono>
#include <string>

#include "base/packet.hpp"
#include "base/parallel.hpp"

// A job on several processes. Every rank runs the same program, and they share only what divided_map() works
// out. The first rank alone prints and writes files. Without join(), a process is a job of one rank.
namespace nnpss::base::ranks {

/// Starts MPI if mpirun or srun started this process among others. `job` must be the same on all ranks.
void join(const std::string& job);
void leave();

std::size_t count();
bool is_first();

/// Returns once all ranks have come this far, and throws if one has failed instead.
void agree();

/// Tells the other ranks of this one's failure. Gives the message of the job, which is the same on all.
std::string give_up(const std::string& message);

/// What a job has cost so far, for estimates of how it scales.
struct Account {
  std::chrono::duration<double> divided{};  ///< spent on work that ranks divide
  std::size_t exchanges = 0, bytes = 0;
};
const Account& account();

/// The indices that this rank works on. Inside another loop it has them all, and nothing is exchanged.
class Share {
 public:
  explicit Share(std::size_t total);

  std::size_t size() const { return (total_ + stride_ - 1 - first_) / stride_; }
  std::size_t operator[](std::size_t place) const { return first_ + place * stride_; }
  bool is_whole() const { return stride_ == 1; }

  /// Call when the work is done.
  void close() const;

  /// Every rank's bytes, by rank.
  static std::vector<std::string> exchange(const std::string& own);

 private:
  std::size_t total_, first_ = 0, stride_ = 1;
  bool outermost_;
  std::chrono::steady_clock::time_point started_;
};

}  // namespace nnpss::base::ranks

namespace nnpss::base {

/// As parallel_map, with the indices dealt among the ranks. Each rank gets every result, so `function` must
/// have no other effect.
template <class Function>
auto divided_map(std::size_t count, const Function& function) {
  const ranks::Share share(count);
  auto results = parallel_map(share.size(), [&](std::size_t place) { return function(share[place]); });
  share.close();
  if (share.is_whole()) return results;
  std::string own;
  for (auto& result : results) pack(result, own);
  const std::vector<std::string> parts = ranks::Share::exchange(own);
  std::vector<std::string_view> unread(parts.begin(), parts.end());
  results.resize(count);
  for (std::size_t i = 0; i < count; ++i) unpack(results[i], unread[i % unread.size()]);
  return results;
}

}  // namespace nnpss::base
