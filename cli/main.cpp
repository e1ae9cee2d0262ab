#include <malloc.h>

#include <csignal>
#include <iostream>

#include "base/progress.hpp"
#include "base/ranks.hpp"
#include "cli/commands.hpp"
#include "cli/context.hpp"
#include "study/models.hpp"

namespace nnpss::cli {
namespace {

int run(const std::vector<std::string>& arguments) {
  const Subcommands subcommands = all_commands();
  Context context(arguments);
  const auto parsed = parse(arguments, study::program_name(), subcommands,
                            [&](Command& command) { context.declare(command); });
  if (const int* exit_code = std::get_if<int>(&parsed)) return *exit_code;
  base::set_thread_count(context.threads);
  Subcommand& command = *std::get<Subcommand*>(parsed);
  if (command.divides()) base::ranks::join(base::join(arguments, "\n"));
  base::Progress::log_ends_after(std::chrono::seconds(30));
  command.run(context);
  if (!std::cout.flush()) base::fail("cannot write to the standard output");
  base::ranks::agree();
  context.report_account();
  return 0;
}

int give_up(const std::string& own, int exit_code) {
  const std::string message = base::ranks::give_up(own);
  if (base::ranks::is_first()) std::cerr << "nnpss: " << message << '\n';
  return exit_code;
}

int run_to_the_end(const std::vector<std::string>& arguments) {
  try {
    return run(arguments);
  } catch (const UsageError& error) {
    return give_up(error.what(), 2);
  } catch (const std::bad_alloc&) {
    return give_up("out of memory; ask for less, or use a larger machine", 1);
  } catch (const std::exception& error) {
    return give_up(error.what(), 1);
  }
}

}  // namespace
}  // namespace nnpss::cli

int main(int argc, char** argv) {
  std::signal(SIGXFSZ, SIG_IGN);  // a write past the limit on file size then fails, with a message
#ifdef __GLIBC__
  // Each run's traces would otherwise be given back to the system, and cost a page fault for each page again.
  mallopt(M_MMAP_THRESHOLD, 16 << 20);
  mallopt(M_TRIM_THRESHOLD, 128 << 20);
#endif
  nnpss::base::protect_inputs();
  const int exit_code = nnpss::cli::run_to_the_end({argv + 1, argv + argc});
  nnpss::base::ranks::leave();
  return exit_code;
}
