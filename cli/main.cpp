#include <iostream>

#include "base/parallel.hpp"
#include "cli/commands.hpp"
#include "cli/context.hpp"
#include "study/models.hpp"

namespace nnpss::cli {
namespace {

int run(const std::vector<std::string>& arguments) {
  Subcommands subcommands;
  for (const auto make :
       {study_command, cases_command, powerflow_command, modes_command, response_command, simulate_command,
        site_command, reduce_command, tune_command, dataset_command, train_command, evaluate_command,
        verify_command, describe_command, replay_command, export_command}) {
    subcommands.push_back(make());
  }
  Context context(arguments);
  const auto parsed = parse(arguments, study::program_name(), subcommands,
                            [&](Command& command) { context.declare(command); });
  if (const int* exit_code = std::get_if<int>(&parsed)) return *exit_code;
  base::set_thread_count(context.threads);
  std::get<Subcommand*>(parsed)->run(context);
  if (!std::cout.flush()) base::fail("cannot write to the standard output");
  return 0;
}

}  // namespace
}  // namespace nnpss::cli

int main(int argc, char** argv) {
  try {
    return nnpss::cli::run({argv + 1, argv + argc});
  } catch (const nnpss::cli::UsageError& error) {
    std::cerr << "nnpss: " << error.what() << '\n';
    return 2;
  } catch (const std::bad_alloc&) {
    std::cerr << "nnpss: out of memory; ask for less, or use a larger machine\n";
  } catch (const std::exception& error) {
    std::cerr << "nnpss: " << error.what() << '\n';
  }
  return 1;
}
