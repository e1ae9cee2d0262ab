#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "base/names.hpp"

namespace CLI {  // NOLINT(readability-identifier-naming)
class App;
class Option;
}  // namespace CLI

namespace nnpss::cli {

/// Wrong usage. It ends the program with exit code 2.
class UsageError : public base::Error {
 public:
  using base::Error::Error;
};

class Option {
 public:
  explicit Option(CLI::Option* option) : option_(option) {}

  Option& required();
  Option& positive();
  Option& not_negative();
  Option& value_name(const std::string& name);

 private:
  CLI::Option* option_;
};

/// A command's arguments. It keeps CLI11, which is slow to compile, inside one file.
class Command {
 public:
  using Target = std::variant<bool*, int*, std::uint64_t*, double*, std::string*, std::optional<double>*,
                              std::vector<int>*, std::vector<double>*, std::vector<std::string>*>;

  explicit Command(CLI::App* app) : app_(app) {}

  /// A name without dashes is positional. A bool is a flag, and a list is repeatable.
  template <class T>
  Option option(const std::string& name, T& value, const std::string& help) {
    return add(name, &value, help);
  }

  /// `value` is the enumeration, or an optional one.
  template <class Value, class Enum, std::size_t count>
  Option choice(const std::string& name, Value& value, const base::Names<Enum, count>& names,
                const std::string& help) {
    return add_choice(name, names.all(), help,
                      [&value](std::size_t index) { value = static_cast<Enum>(index); });
  }

 private:
  Option add(const std::string& name, Target target, const std::string& help);
  Option add_choice(const std::string& name, const std::vector<std::string>& words, const std::string& help,
                    std::function<void(std::size_t)> set);

  CLI::App* app_;
};

class Context;

/// One subcommand: it declares its arguments, and runs once they are parsed.
class Subcommand {
 public:
  struct Help {
    std::string name, summary;
    std::vector<std::string> examples;
  };

  virtual ~Subcommand() = default;
  virtual Help help() const = 0;
  virtual void declare(Command& command) = 0;
  virtual void run(Context& context) = 0;

  /// Whether the ranks of an MPI job share its work. Other commands take no notice of MPI.
  virtual bool divides() const { return false; }
};

using Subcommands = std::vector<std::unique_ptr<Subcommand>>;

/// Parses the arguments. Gives the subcommand to run, or the exit code if there is none to run.
std::variant<Subcommand*, int> parse(const std::vector<std::string>& arguments, const std::string& version,
                                     const Subcommands& subcommands,
                                     const std::function<void(Command&)>& declare_common);

}  // namespace nnpss::cli
