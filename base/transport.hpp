#pragma once

#include <string>
#include <vector>

// The boundary between the program and its MPI plug-in.
namespace nnpss::base {

/// Starts MPI, and ends it with its own life.
class Transport {
 public:
  virtual ~Transport() = default;
  virtual std::size_t rank() const = 0;
  virtual std::size_t rank_count() const = 0;

  /// Every rank gives its bytes, and gets those of all, by rank.
  virtual std::vector<std::string> gather(const std::string& own) = 0;
};

/// The plug-in's one exported function. The caller owns the result.
extern "C" Transport* nnpss_start_transport();

}  // namespace nnpss::base
