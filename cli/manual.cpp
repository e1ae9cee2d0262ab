#include "cli/manual.hpp"

#include "plant/case/case.hpp"

namespace nnpss::cli {
namespace {

std::string roff(const std::string& text) {
  return "\\&" +
         base::replace_all(base::replace_all(base::replace_all(text, "\\", "\\e"), "-", "\\-"), "'", "\\(aq");
}

bool lists_choices(const CommandManual::Argument& argument) {
  return argument.value.find('|') != std::string::npos && argument.value.find('[') == std::string::npos;
}

}  // namespace

std::string man_page(const std::string& version, const std::string& summary,
                     const std::vector<CommandManual>& commands) {
  std::string page = fmt::format(
      ".TH NNPSS 1 \"\" \"{}\"\n.SH NAME\nnnpss \\- tune, train, compare and export power system "
      "stabilizers\n"
      ".SH SYNOPSIS\n.B nnpss\n.I COMMAND\n[\\fIARGUMENT\\fR]...\n.SH DESCRIPTION\n{}\n.SH COMMANDS\n",
      version, roff(summary));
  for (const CommandManual& command : commands) {
    page += fmt::format(".SS nnpss {}\n{}.\n", command.help.name, roff(command.help.summary));
    for (const CommandManual::Argument& argument : command.arguments) {
      page += fmt::format(".TP\n\\fB{}\\fR{}\\fI{}\\fR\n{}\n", roff(base::join(argument.flags)),
                          argument.flags.empty() ? "" : " ", roff(argument.value), roff(argument.help));
    }
    page += ".PP\n.EX\n";
    for (const std::string& example : command.help.examples) page += roff("nnpss " + example) + '\n';
    page += ".EE\n";
  }
  return page +
         ".SH EXIT STATUS\n0 when done, 1 if the input or the computation failed, and 2 for wrong usage.\n"
         ".SH SEE ALSO\nThe manual is in \\fIshare/doc/nnpss\\fR under the installation prefix.\n";
}

std::string completion_script(const std::vector<CommandManual>& commands) {
  std::vector<std::string> names;
  std::string by_flag;
  std::string by_command;
  for (const CommandManual& command : commands) {
    names.push_back(command.help.name);
    std::vector<std::string> flags{"--help"};
    std::string words;
    for (const CommandManual::Argument& argument : command.arguments) {
      flags.insert(flags.end(), argument.flags.begin(), argument.flags.end());
      const std::string choices = lists_choices(argument) ? base::replace_all(argument.value, "|", " ") : "";
      if (argument.flags.empty()) {
        words += argument.value == "CASE" ? " $cases" : choices;
      } else if (!argument.value.empty()) {
        for (const std::string& flag : argument.flags)
          by_flag += fmt::format("    '{} {}') flags='' words='{}' ;;\n", command.help.name, flag, choices);
      }
    }
    by_command +=
        fmt::format("    {}) flags='{}' words=\"{}\" ;;\n", command.help.name, base::join(flags, " "), words);
  }
  return fmt::format(R"sh(# shellcheck shell=bash
_nnpss() {{
  local current=${{COMP_WORDS[COMP_CWORD]}} flags='--help --version' words='{}'
  local cases='{}'
  ((COMP_CWORD == 1)) || case ${{COMP_WORDS[1]}} in
{}  esac
  case "${{COMP_WORDS[1]}} ${{COMP_WORDS[COMP_CWORD - 1]}}" in
{}  esac
  [[ $current == -* ]] && words=$flags
  # shellcheck disable=SC2207
  COMPREPLY=($(compgen -W "$words" -- "$current"))
}}
complete -o default -F _nnpss nnpss
)sh",
                     base::join(names, " "), base::join(plant::built_in_cases(), " "), by_command, by_flag);
}

}  // namespace nnpss::cli
