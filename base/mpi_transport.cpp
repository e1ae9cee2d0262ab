#include <dlfcn.h>
#include <mpi.h>

#include <climits>
#include <cstdint>
#include <stdexcept>

#include "base/transport.hpp"

namespace nnpss::base {
namespace {

class MpiTransport : public Transport {
 public:
  MpiTransport() {
    // MPI's own plug-ins look for its symbols among the global ones.
    Dl_info library{};
    if (dladdr(reinterpret_cast<void*>(&MPI_Init), &library) != 0)
      dlopen(library.dli_fname, RTLD_LAZY | RTLD_GLOBAL | RTLD_NOLOAD);
    int granted = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &granted);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &count_);
  }
  MpiTransport(const MpiTransport&) = delete;
  ~MpiTransport() override { MPI_Finalize(); }

  std::size_t rank() const override { return static_cast<std::size_t>(rank_); }
  std::size_t rank_count() const override { return static_cast<std::size_t>(count_); }

  std::vector<std::string> gather(const std::string& own) override {
    const std::uint64_t own_size = own.size();
    std::vector<std::uint64_t> wide_sizes(rank_count());
    MPI_Allgather(&own_size, 1, MPI_UINT64_T, wide_sizes.data(), 1, MPI_UINT64_T, MPI_COMM_WORLD);
    std::vector<int> sizes;
    std::vector<int> starts;
    std::uint64_t total = 0;
    for (const std::uint64_t size : wide_sizes) {
      starts.push_back(static_cast<int>(total));
      sizes.push_back(static_cast<int>(size));
      total += size;
    }
    if (total > INT_MAX)
      throw std::length_error(
          "the ranks would exchange over 2 GiB at once; use shorter runs, or fewer ranks");
    std::string all(total, '\0');
    MPI_Allgatherv(own.data(), sizes[rank()], MPI_BYTE, all.data(), sizes.data(), starts.data(), MPI_BYTE,
                   MPI_COMM_WORLD);
    std::vector<std::string> parts;
    for (std::size_t i = 0; i < sizes.size(); ++i)
      parts.push_back(all.substr(static_cast<std::size_t>(starts[i]), wide_sizes[i]));
    return parts;
  }

 private:
  int rank_ = 0;
  int count_ = 1;
};

}  // namespace

Transport* nnpss_start_transport() { return new MpiTransport; }

}  // namespace nnpss::base
