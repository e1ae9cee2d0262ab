#include "cli/commands.hpp"

namespace nnpss::cli {

Subcommands all_commands() {
  Subcommands commands;
  for (const auto make :
       {study_command,    cases_command,   powerflow_command,  modes_command,    response_command,
        simulate_command, phasors_command, ringdown_command,   fit_command,      site_command,
        reduce_command,   tune_command,    dataset_command,    train_command,    import_command,
        evaluate_command, verify_command,  commission_command, describe_command, replay_command,
        export_command}) {
    commands.push_back(make());
  }
  return commands;
}

}  // namespace nnpss::cli
