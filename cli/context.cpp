#include "cli/context.hpp"

#include <algorithm>
#include <cstdlib>
#include <iostream>

#include "base/ranks.hpp"
#include "plant/dynamics/settled.hpp"
#include "study/models.hpp"

namespace nnpss::cli {
namespace {

std::string shell_quoted(const std::string& word) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("+-_./:=@,").find(static_cast<char>(c)) != std::string::npos;
  };
  return !word.empty() && std::ranges::all_of(word, is_plain)
             ? word
             : fmt::format("'{}'", base::replace_all(word, "'", R"('\'')"));
}

}  // namespace

void Context::declare(Command& command) {
  command.option("--json", json, "Print one JSON document, and nothing else, on stdout");
  command.option("--seed", seed_, "Fixes every random choice").not_negative();
  command.option("--threads", threads, "Use at most this many; results do not depend on it").not_negative();
  command.option("--strict", strict, "Treat every warning as an error");
}

void Context::warn(const base::Warnings& warnings) {
  for (const std::string& warning : base::merged(warnings)) {
    if (strict) base::fail("{} (an error because of --strict)", warning);
    if (!warned_.insert(warning).second || !base::ranks::is_first()) continue;
    if (transcript != nullptr) {
      transcript->warnings.push_back(warning);
    } else {
      std::cerr << "nnpss: warning: " << warning << '\n';
    }
  }
}

void Context::note(const std::string& text) const {
  if (transcript != nullptr) return transcript->warnings.push_back(text);
  if (base::ranks::is_first()) std::cerr << "nnpss: note: " << text << '\n';
}

void Context::report_account() const {
  if (std::getenv("NNPSS_RANK_ACCOUNT") == nullptr || base::ranks::count() == 1 || !base::ranks::is_first())
    return;
  const base::ranks::Account& account = base::ranks::account();
  std::cerr << fmt::format(
      "nnpss: {} ranks, {:.2f} s in all, {:.2f} s of divided work, {} exchanges, {} bytes\n",
      base::ranks::count(),
      std::chrono::duration<double>(std::chrono::steady_clock::now() - started_).count(),
      account.divided.count(), account.exchanges, account.bytes);
}

deploy::Origin Context::origin(const plant::Case& data) const {
  std::string command = "nnpss";
  for (std::size_t i = 0; i < arguments_.size(); ++i) {
    const std::string& word = arguments_[i];
    const std::string flag = word.starts_with("-o") ? "-o" : word.substr(0, word.find('='));
    if (flag == "-o" || flag == "--output" || flag == "--threads" || flag == "--seed") {
      i += flag == word ? 1 : 0;
    } else if (word != "--json") {
      command += ' ' + shell_quoted(word);
    }
  }
  deploy::Origin origin{study::program_name(), fmt::format("{} --seed {}", command, seed_), data.name, seed_};
  for (const plant::RangeAxis& axis : data.plan.range) origin.range.emplace_back(axis.key, axis.interval);
  return origin;
}

Option CaseArguments::declare(Command& command, const std::string& help, const std::string& option) {
  const Option positional = command.option(option, name, help);
  command.option("--dyr", dyr_, "The dynamic data of a .raw file").value_name("FILE");
  command.option("--skip-unknown", skip_unknown_, "Go on without unsupported models and equipment");
  command.option("--switch-shunts", switch_shunts_, "Let switched shunts step to hold their voltage");
  command.option("--set", settings_, "Override a value of the case; repeatable").value_name("KEY=VALUE");
  command.option("--no-q-limits", no_q_limits_, "Ignore the generators' reactive limits");
  command.option("--no-noise", no_noise_, "Give the stabilizers perfect sensors");
  command.choice("--loads", loads_, plant::load_models,
                 "How loads answer their voltage in the dynamics; impedance unless the case says otherwise");
  return positional;
}

plant::Case CaseArguments::load(Context& context) const {
  plant::CaseOptions options{.dyr = dyr_, .skip_unknown = skip_unknown_};
  if (switch_shunts_) options.settings.push_back({"switch_shunts", "true"});
  for (const std::string& text : settings_)
    options.settings.push_back(plant::Setting::parse(text, {"--set " + text}));
  if (no_q_limits_) options.settings.push_back({"q_limits", "false"});
  if (no_noise_) options.settings.push_back(plant::SensorNoise{}.setting());
  if (loads_) options.settings.push_back({"loads", plant::load_models[*loads_]});
  plant::Case data = plant::load_case(name, options);
  context.warn(data.warnings);
  return data;
}

void LoopArguments::declare(Command& command) {
  case_.declare(command).required();
  declare_models(command);
}

void LoopArguments::declare_optional(Command& command, const std::string& help) {
  case_.declare(command, help, "CASE,--case");
  declare_models(command);
}

void LoopArguments::declare_models(Command& command) {
  command
      .option("--pss", models_,
              "Put a model on a generator, in place of its own; 'none' removes the case's own; repeatable")
      .value_name("MODEL[@BUS[:ID]]");
}

LoopArguments::Loaded LoopArguments::load(Context& context) const {
  Loaded loaded{case_.load(context)};
  for (const std::string& text : models_) {
    if (text == "none") {
      for (const plant::Generator& generator : loaded.data.grid.generators) {
        if (generator.stabilizer) loaded.data.remove_stabilizer(generator.name());
      }
      continue;
    }
    const auto reference = study::ModelReference::parse(text);
    for (plant::Placement& placement :
         study::place_model(deploy::load_model(reference.file), reference, loaded.data.grid)) {
      if (std::ranges::count(loaded.stabilizers, placement.generator, &plant::Placement::generator) > 0) {
        base::fail({reference.file},
                   "generator {} already has a model from --pss; say where each goes with MODEL@BUS",
                   placement.generator.text());
      }
      loaded.data.remove_stabilizer(placement.generator);
      loaded.stabilizers.push_back(std::move(placement));
    }
  }
  return loaded;
}

void AfterArgument::declare(Command& command) {
  command
      .option(
          "--event", events_,
          "Take the system where it comes to rest after this event, written as for 'simulate'; repeatable")
      .value_name("EVENT");
}

plant::System AfterArgument::system(Context& context, const LoopArguments::Loaded& loaded) const {
  std::vector<plant::Event> events;
  for (const std::string& text : events_) events.push_back(plant::Event::parse(text));
  return plant::settled_after(start(context, loaded.data), events, loaded.stabilizers);
}

void SiteArgument::declare(Command& command) {
  command
      .option("--generator", text_,
              "The generator to work on; by default the one that swings most in the least damped mode, and "
              "for a study or a policy all sites")
      .value_name("BUS[:ID]");
}

std::optional<plant::GeneratorName> SiteArgument::name() const {
  auto parsed = plant::GeneratorName::parse(text_);
  if (!parsed && !text_.empty())
    throw UsageError(fmt::format("--generator takes BUS or BUS:ID, not '{}'", text_));
  return parsed;
}

evaluate::Problem SiteArgument::problem(Context& context, plant::Case data) const {
  start(context, data);
  return evaluate::Problem(std::move(data), name());
}

evaluate::Problem SiteArgument::whole_problem(Context& context, plant::Case data) const {
  const bool named = name() || !data.plan.generator.empty();
  evaluate::Problem whole = problem(context, std::move(data));
  whole.cover_network(named ? std::vector{whole.generator} : std::vector<plant::GeneratorName>{});
  whole.assume_service();
  return whole;
}

evaluate::Problem SiteArgument::problem_for(Context& context, plant::Case data,
                                            const plant::Placements& stabilizers) const {
  std::vector<plant::GeneratorName> sites;
  if (name()) sites.push_back(*name());
  for (const plant::Placement& placement : stabilizers) {
    data.remove_stabilizer(placement.generator);
    if (!data.grid.is_bus_device(placement.generator)) sites.push_back(placement.generator);
  }
  start(context, data);
  evaluate::Problem placed(std::move(data), sites.empty() ? std::nullopt : std::optional(sites[0]));
  placed.cover_network(sites.empty() ? std::vector{placed.generator} : sites);
  placed.assume_service();
  return placed;
}

void ColumnArguments::declare(Command& command, const std::string& help_of_column) {
  command.option("--column", columns_, help_of_column).value_name("INPUT=COLUMN");
  command
      .option("--scale", scales_,
              "Makes an input per unit, as (value - ZERO)/BASE: speed_deviation=50,50 for Hz; repeatable")
      .value_name("INPUT=BASE[,ZERO]");
}

std::map<std::string, std::string> ColumnArguments::sources() const {
  std::map<std::string, std::string> found;
  for (const std::string& text : columns_) {
    const auto equals = text.find('=');
    if (equals == std::string::npos)
      throw UsageError(fmt::format("--column takes INPUT=COLUMN, not '{}'", text));
    found[text.substr(0, equals)] = text.substr(equals + 1);
  }
  return found;
}

std::map<std::string, deploy::ReplayOptions::Scale> ColumnArguments::scales() const {
  std::map<std::string, deploy::ReplayOptions::Scale> found;
  for (const std::string& text : scales_) {
    const auto parts = base::split(std::string_view(text).substr(text.find('=') + 1), ',');
    const auto divisor = base::parse_number(parts[0]);
    const auto zero = parts.size() == 2 ? base::parse_number(parts[1]) : 0;
    if (text.find('=') == std::string::npos || parts.size() > 2 || divisor.value_or(0) == 0 || !zero)
      throw UsageError(fmt::format("--scale takes INPUT=BASE or INPUT=BASE,ZERO, not '{}'", text));
    found[text.substr(0, text.find('='))] = {*divisor, *zero};
  }
  return found;
}

plant::System start(Context& context, const plant::Case& data) {
  plant::System system(data);
  context.warn(system.warnings);
  return system;
}

}  // namespace nnpss::cli
