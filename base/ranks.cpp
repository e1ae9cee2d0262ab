#include "base/ranks.hpp"

#include <algorithm>
#include <cstdlib>
#include <memory>

#include "base/error.hpp"
#include "base/shared_library.hpp"
#include "base/text.hpp"
#include "base/transport.hpp"

namespace nnpss::base::ranks {
namespace {

// Every message ends in one of these, so a rank that fails can join whichever exchange the others are in.
constexpr char sound_mark = '+';
constexpr char failed_mark = '-';

std::unique_ptr<Transport> transport;
std::optional<std::string> job_failure;
Account totals;

bool is_launched() {
  const auto number = [](const char* name) {
    const char* const value = std::getenv(name);
    return value == nullptr ? 0 : parse_integer(value).value_or(0);
  };
  return number("OMPI_COMM_WORLD_SIZE") > 1 || number("PMI_SIZE") > 1 ||
         (std::getenv("PMIX_RANK") != nullptr && number("SLURM_STEP_NUM_TASKS") > 1);
}

std::vector<std::string> gather(const std::string& own, char mark) {
  if (job_failure) return {};
  std::vector<std::string> parts = transport->gather(own + mark);
  const auto has_failed = [](const std::string& part) { return part.back() == failed_mark; };
  if (const auto failed = std::find_if(parts.begin(), parts.end(), has_failed); failed != parts.end()) {
    job_failure = failed->substr(0, failed->size() - 1);
    if (!std::all_of(parts.begin(), parts.end(), has_failed))
      job_failure = fmt::format("rank {}: {}", failed - parts.begin(), *job_failure);
  }
  ++totals.exchanges;
  for (std::string& part : parts) {
    part.pop_back();
    totals.bytes += part.size();
  }
  return parts;
}

}  // namespace

void join(const std::string& job) {
  if (!is_launched()) return;
  const SharedLibrary plugin("libnnpss_mpi.so",
                             "this nnpss has no MPI, so it cannot divide its work; run it without mpirun, or "
                             "install MPI and build it again");
  transport.reset(plugin.function<decltype(nnpss_start_transport)>("nnpss_start_transport")());
  const std::vector<std::string> jobs = Share::exchange(job);
  if (std::count(jobs.begin(), jobs.end(), job) != std::ssize(jobs))
    fail("the ranks were given different commands; give all the same, or start them without mpirun");
}

void leave() { transport.reset(); }

std::size_t count() { return transport ? transport->rank_count() : 1; }
bool is_first() { return !transport || transport->rank() == 0; }

void agree() {
  if (count() > 1 && !is_inside_loop()) Share::exchange("");
}

std::string give_up(const std::string& message) {
  if (count() == 1) return message;
  gather(message, failed_mark);
  return *job_failure;
}

const Account& account() { return totals; }

Share::Share(std::size_t total)
    : total_(total), outermost_(!is_inside_loop()), started_(std::chrono::steady_clock::now()) {
  if (!transport || !outermost_) return;
  first_ = transport->rank();
  stride_ = transport->rank_count();
}

void Share::close() const {
  if (transport && outermost_) totals.divided += std::chrono::steady_clock::now() - started_;
}

std::vector<std::string> Share::exchange(const std::string& own) {
  std::vector<std::string> parts = gather(own, sound_mark);
  // No base::Error, which a caller might take for a failure of its own attempt, and go on.
  if (job_failure) throw std::runtime_error(*job_failure);
  return parts;
}

}  // namespace nnpss::base::ranks
