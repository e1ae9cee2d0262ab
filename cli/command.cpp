#include "cli/command.hpp"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <charconv>
#include <iostream>
#include <utility>

#include "base/overloaded.hpp"
#include "cli/manual.hpp"

namespace nnpss::cli {
namespace {

constexpr int usage_exit_code = 2;

#if CLI11_VERSION_MAJOR * 100 + CLI11_VERSION_MINOR >= 206
/// These versions would leave the usage without its label, and run the lines of an example together.
struct HelpFormatter : CLI::Formatter {
  HelpFormatter() { enable_footer_formatting(false); }

  std::string make_usage(const CLI::App* app, std::string name) const override {
    const std::string usage = CLI::Formatter::make_usage(app, std::move(name));
    return "Usage: " + usage.substr(usage.find_first_not_of('\n'));
  }
};
#else
using HelpFormatter = CLI::Formatter;
#endif

CLI::Validator number_check(std::string what, bool (*holds)(double)) {
  return {[what = std::move(what), holds](const std::string& text) {
            const auto value = base::parse_number(text);
            return value && holds(*value) ? "" : fmt::format("'{}' is not {}", text, what);
          },
          ""};
}

/// CLI11 lists what it did not expect; this names the first, with the nearest word that it knows.
std::string unexpected(const CLI::App& app, const std::string& word) {
  std::vector<std::string> known;
  if (word.starts_with('-')) {
    for (const CLI::Option* option : app.get_options()) {
      for (const std::string& name : option->get_lnames()) known.push_back("--" + name);
    }
    return fmt::format("unknown option '{}'; {}", word, base::suggest(word, known));
  }
  for (const CLI::App* command : app.get_subcommands({})) known.push_back(command->get_name());
  if (known.empty()) return fmt::format("unexpected argument '{}'", word);
  return fmt::format("unknown command '{}'; {}", word, base::suggest(word, known));
}

std::vector<CommandManual> manuals_of(const CLI::App& app, const Subcommands& subcommands) {
  std::vector<CommandManual> manuals;
  for (const auto& subcommand : subcommands) {
    CommandManual& manual = manuals.emplace_back(CommandManual{subcommand->help()});
    for (const CLI::Option* option : std::as_const(*app.get_subcommand(manual.help.name)).get_options()) {
      CommandManual::Argument argument{.help = option->get_description()};
      for (const std::string& name : option->get_snames()) argument.flags.push_back("-" + name);
      for (const std::string& name : option->get_lnames()) argument.flags.push_back("--" + name);
      if (option->get_expected_max() > 0) argument.value = option->get_type_name();
      if (argument.flags.empty() && argument.value.find('|') == std::string::npos)
        argument.value = option->get_name();
      if (option->get_name() != "--help") manual.arguments.push_back(std::move(argument));
    }
  }
  return manuals;
}

}  // namespace

Option& Option::required() {
  option_->required()->default_str("");
  return *this;
}

Option& Option::positive() {
  option_->check(number_check("a positive number", [](double value) { return value > 0; }));
  return *this;
}

Option& Option::not_negative() {
  option_->check(number_check("a number of 0 or more", [](double value) { return value >= 0; }));
  return *this;
}

Option& Option::value_name(const std::string& name) {
  option_->type_name(name);
  return *this;
}

Option Command::add(const std::string& name, Target target, const std::string& help) {
  const CLI::Validator finite = number_check("a number", [](double) { return true; });
  return Option(std::visit(
      base::Overloaded{
          [&](bool* value) { return app_->add_flag(name, *value, help); },
          [&](std::string* value) { return app_->add_option(name, *value, help)->capture_default_str(); },
          [&](std::optional<double>* value) {
            return app_
                ->add_option_function<double>(
                    name, [value](double given) { *value = given; }, help)
                ->check(finite);
          },
          [&](std::vector<std::string>* values) {
            return app_->add_option(name, *values, help)->allow_extra_args(!name.starts_with('-'));
          },
          [&]<class T>(std::vector<T>* values) {
            return app_->add_option(name, *values, help)
                ->delimiter(',')
                ->allow_extra_args(false)
                ->check(finite);
          },
          [&](auto* value) {
            CLI::Option* option = app_->add_option(name, *value, help)->check(finite);
            return *value == 0 ? option : option->capture_default_str();
          }},
      target));
}

Option Command::add_choice(const std::string& name, const std::vector<std::string>& words,
                           const std::string& help, std::function<void(std::size_t)> set) {
  const auto choose = [name, words, set = std::move(set)](const std::string& word) {
    const auto found = std::ranges::find(words, base::lower(word));
    if (found == words.end())
      throw CLI::ValidationError(
          fmt::format("{} cannot be '{}'; {}", name, word, base::suggest(word, words)));
    set(static_cast<std::size_t>(found - words.begin()));
  };
  return Option(
      app_->add_option_function<std::string>(name, choose, help)->type_name(base::join(words, "|")));
}

std::variant<Subcommand*, int> parse(const std::vector<std::string>& arguments, const std::string& version,
                                     const Subcommands& subcommands,
                                     const std::function<void(Command&)>& declare_common) {
  CLI::App app("Simulate a power system, tune and train its stabilizers, compare them, and export the best.",
               "nnpss");
  app.formatter(std::make_shared<HelpFormatter>());
  app.set_version_flag("--version", version);
  app.footer("Example:\n  nnpss study hydro -o out\n\n'nnpss COMMAND --help' explains a command.");
  const CLI::Option* const man = app.add_flag("--man")->description("Print the man page");
  const CLI::Option* const completion =
      app.add_flag("--completion")->description("Print the script that completes commands in bash");
  app.require_subcommand(0, 1);
  Command top(&app);
  declare_common(top);
  Subcommand* chosen = nullptr;
  for (const auto& subcommand : subcommands) {
    const Subcommand::Help help = subcommand->help();
    CLI::App* const own = app.add_subcommand(help.name, help.summary)
                              ->footer("Example:\n  nnpss " + base::join(help.examples, "\n  nnpss "));
    own->callback([&chosen, pointer = subcommand.get()] { chosen = pointer; });
    Command command(own);
    subcommand->declare(command);
    declare_common(command);
  }
  try {
    app.parse(std::vector(arguments.rbegin(), arguments.rend()));
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    const CLI::App& active = app.get_subcommands().empty() ? app : *app.get_subcommands()[0];
    const auto extras = active.remaining();
    throw UsageError(fmt::format("{}; see 'nnpss {}--help'",
                                 extras.empty() ? error.what() : unexpected(active, extras[0]),
                                 &active == &app ? "" : active.get_name() + ' '));
  }
  if (*man || *completion) {
    const auto manuals = manuals_of(app, subcommands);
    std::cout << (*man ? man_page(version, app.get_description(), manuals) : completion_script(manuals));
    return 0;
  }
  if (chosen != nullptr) return chosen;
  std::cerr << app.help();
  return usage_exit_code;
}

}  // namespace nnpss::cli
