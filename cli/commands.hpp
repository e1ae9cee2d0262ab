#pragma once

#include "cli/command.hpp"

namespace nnpss::cli {

std::unique_ptr<Subcommand> study_command();
std::unique_ptr<Subcommand> cases_command();
std::unique_ptr<Subcommand> powerflow_command();
std::unique_ptr<Subcommand> modes_command();
std::unique_ptr<Subcommand> response_command();
std::unique_ptr<Subcommand> simulate_command();
std::unique_ptr<Subcommand> site_command();
std::unique_ptr<Subcommand> reduce_command();
std::unique_ptr<Subcommand> tune_command();
std::unique_ptr<Subcommand> dataset_command();
std::unique_ptr<Subcommand> train_command();
std::unique_ptr<Subcommand> evaluate_command();
std::unique_ptr<Subcommand> verify_command();
std::unique_ptr<Subcommand> commission_command();
std::unique_ptr<Subcommand> export_command();
std::unique_ptr<Subcommand> describe_command();
std::unique_ptr<Subcommand> replay_command();
std::unique_ptr<Subcommand> ringdown_command();
std::unique_ptr<Subcommand> phasors_command();
std::unique_ptr<Subcommand> fit_command();
std::unique_ptr<Subcommand> import_command();

/// In the order of the help.
Subcommands all_commands();

}  // namespace nnpss::cli
