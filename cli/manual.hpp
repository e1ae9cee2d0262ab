#pragma once

#include <string>
#include <vector>

#include "cli/command.hpp"

// The man page and the shell's completion, made from the commands' own declarations.
namespace nnpss::cli {

struct CommandManual {
  struct Argument {
    std::vector<std::string> flags;  ///< none for a positional one
    std::string value;               ///< its name, or its choices between bars; empty for a switch
    std::string help;
  };

  Subcommand::Help help;
  std::vector<Argument> arguments;
};

std::string man_page(const std::string& version, const std::string& summary,
                     const std::vector<CommandManual>& commands);

/// For bash, and for zsh through bashcompinit.
std::string completion_script(const std::vector<CommandManual>& commands);

}  // namespace nnpss::cli
