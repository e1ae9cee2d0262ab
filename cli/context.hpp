#pragma once

#include <chrono>
#include <set>

#include "cli/command.hpp"
#include "deploy/replay.hpp"
#include "evaluate/scenarios.hpp"
#include "plant/dynamics/placement.hpp"

namespace nnpss::cli {

/// What every command shares.
class Context {
 public:
  explicit Context(std::vector<std::string> arguments) : arguments_(std::move(arguments)) {}

  bool json = false;
  bool strict = false;
  int threads = 0;

  /// For a program that embeds the commands. While it is set, what they have to say goes here and to no
  /// stream.
  struct Transcript {
    std::string output;
    base::Warnings warnings;
  };
  Transcript* transcript = nullptr;

  void declare(Command& command);
  base::Seed seed() const { return base::Seed(seed_); }

  /// Prints each warning once; with --strict, the first is an error.
  void warn(const base::Warnings& warnings);

  /// Says something that is no fault, beside the output.
  void note(const std::string& text) const;

  /// With NNPSS_RANK_ACCOUNT set, tells how a job of several ranks spent its time.
  void report_account() const;

  /// Its command leaves out the flags that do not change a result, so that equal runs give equal files.
  deploy::Origin origin(const plant::Case& data) const;

 private:
  std::vector<std::string> arguments_;
  std::uint64_t seed_ = 1;
  std::set<std::string> warned_;
  std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
};

/// CASE, and the flags that change it.
class CaseArguments {
 public:
  std::string name;

  Option declare(Command& command,
                 const std::string& help =
                     "A built-in case ('nnpss cases' lists them), a .toml file, or a PSS/E .raw file",
                 const std::string& option = "CASE");
  plant::Case load(Context& context) const;

 private:
  std::vector<std::string> settings_;
  std::string dyr_;
  bool skip_unknown_ = false;
  bool no_q_limits_ = false;
  bool no_noise_ = false;
  bool switch_shunts_ = false;
  std::optional<plant::LoadModel> loads_;
};

/// A case with --pss: for commands that look at a system with its stabilizers.
class LoopArguments {
 public:
  struct Loaded {
    plant::Case data;
    plant::Placements stabilizers;
  };

  void declare(Command& command);
  /// With CASE or --case, or with neither.
  void declare_optional(Command& command, const std::string& help);
  bool names_case() const { return !case_.name.empty(); }
  Loaded load(Context& context) const;
  bool names_models() const { return !models_.empty(); }

 private:
  void declare_models(Command& command);

  CaseArguments case_;
  std::vector<std::string> models_;
};

/// --event, for commands that look at the system once it has settled.
class AfterArgument {
 public:
  void declare(Command& command);
  plant::System system(Context& context, const LoopArguments::Loaded& loaded) const;

 private:
  std::vector<std::string> events_;
};

/// --generator, and the problem that a case poses for it.
class SiteArgument {
 public:
  void declare(Command& command);
  std::optional<plant::GeneratorName> name() const;
  evaluate::Problem problem(Context& context, plant::Case data) const;

  /// The same, but that on a network with no --generator the stabilizers go on all its sites.
  evaluate::Problem whole_problem(Context& context, plant::Case data) const;

  /// For stabilizers that are already placed. --generator says whose signals are shown.
  evaluate::Problem problem_for(Context& context, plant::Case data,
                                const plant::Placements& stabilizers) const;

 private:
  std::string text_;
};

/// --column and --scale, which say where a recording has each signal and in what unit.
class ColumnArguments {
 public:
  void declare(Command& command, const std::string& help_of_column);
  std::map<std::string, std::string> sources() const;
  std::map<std::string, deploy::ReplayOptions::Scale> scales() const;

 private:
  std::vector<std::string> columns_, scales_;
};

/// The case at rest, with its warnings shown.
plant::System start(Context& context, const plant::Case& data);

}  // namespace nnpss::cli
