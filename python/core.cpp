// The Python package's way into the library. python/nnpss gives it its typed face.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <future>

#include "base/interrupt.hpp"
#include "cli/commands.hpp"
#include "cli/context.hpp"
#include "evaluate/environment.hpp"
#include "plant/dynamics/columns.hpp"
#include "study/models.hpp"

namespace nnpss::python {
namespace {

namespace py = pybind11;
using Arguments = std::vector<std::string>;
using Floats = py::array_t<float, py::array::c_style | py::array::forcecast>;

/// Python sees a signal only on its own thread, so the work runs on another while this one looks out for
/// Ctrl-C.
void run_interruptibly(const std::function<void()>& work) {
  std::future<void> done = std::async(std::launch::async, work);
  const auto has_ended = [&] {
    const py::gil_scoped_release unlocked;
    return done.wait_for(std::chrono::milliseconds(50)) == std::future_status::ready;
  };
  while (!has_ended()) {
    if (PyErr_CheckSignals() == 0) continue;
    base::set_interrupted(true);
    while (!has_ended()) continue;
    base::set_interrupted(false);
    throw py::error_already_set();
  }
  done.get();
}

void issue_warnings(const base::Warnings& warnings) {
  constexpr int up_to_the_user = 3;
  const py::object category = py::module_::import("nnpss._core").attr("Warning");
  for (const std::string& warning : warnings) {
    if (PyErr_WarnEx(category.ptr(), warning.c_str(), up_to_the_user) != 0) throw py::error_already_set();
  }
}

/// Gives the command's JSON. A failure that has a result, such as a failed verification, comes with it as a
/// message.
std::pair<std::string, std::string> run_one_of(const cli::Subcommands& commands, const Arguments& arguments) {
  cli::Context::Transcript transcript;
  std::string failure;
  run_interruptibly([&] {
    cli::Context context(arguments);
    context.transcript = &transcript;
    const auto parsed = cli::parse(arguments, study::program_name(), commands,
                                   [&](cli::Command& command) { context.declare(command); });
    if (!std::holds_alternative<cli::Subcommand*>(parsed)) base::fail("these arguments name no work to do");
    try {
      std::get<cli::Subcommand*>(parsed)->run(context);
    } catch (const base::Error& error) {
      if (transcript.output.empty()) throw;
      failure = error.what();
    }
  });
  issue_warnings(transcript.warnings);
  return {transcript.output, failure};
}

/// Loads a case from the usual flags, and hands it to a function in place of printing anything.
class CaseCommand : public cli::Subcommand {
 public:
  using Work =
      std::function<void(cli::Context&, const cli::LoopArguments::Loaded&, const cli::SiteArgument&)>;

  static void run_with(Arguments arguments, Work work) {
    cli::Subcommands commands;
    commands.push_back(std::make_unique<CaseCommand>(std::move(work)));
    arguments.insert(arguments.begin(), "simulate");
    run_one_of(commands, arguments);
  }

  explicit CaseCommand(Work work) : work_(std::move(work)) {}
  Help help() const override { return {"simulate"}; }

  void declare(cli::Command& command) override {
    loop_.declare(command);
    site_.declare(command);
  }

  void run(cli::Context& context) override { work_(context, loop_.load(context), site_); }

 private:
  Work work_;
  cli::LoopArguments loop_;
  cli::SiteArgument site_;
};

template <class Value>
py::array_t<Value> array_of(std::span<const Value> values, const std::vector<std::size_t>& shape) {
  return py::array_t<Value>(shape, values.data());
}

py::tuple simulate(const Arguments& arguments, const Arguments& events, Seconds until, Seconds step,
                   const Arguments& patterns) {
  base::Table table;
  plant::SimulationSummary summary;
  CaseCommand::run_with(arguments, [&](cli::Context& context, const cli::LoopArguments::Loaded& loaded,
                                       const cli::SiteArgument& /*site*/) {
    plant::SimulationOptions options{
        .until = until, .output_step = step, .stabilizers = loaded.stabilizers, .seed = context.seed()};
    for (const std::string& text : events) options.events.push_back(plant::Event::parse(text));
    const plant::System system = cli::start(context, loaded.data);
    plant::Columns columns(system, loaded.stabilizers);
    columns.choose(patterns);
    table.columns = columns.names();
    summary = plant::simulate(system, options, [&](const plant::Snapshot& now) {
      std::ranges::copy(columns.row(now), std::back_inserter(table.values));
      return true;
    });
  });
  return py::make_tuple(table.columns, array_of<double>(table.values, {table.rows(), table.columns.size()}),
                        summary.lost_synchronism);
}

std::unique_ptr<evaluate::Environment> make_environment(const Arguments& arguments, std::size_t runs,
                                                        const std::string& duty, bool unseen,
                                                        bool differentiable) {
  std::unique_ptr<evaluate::Environment> environment;
  CaseCommand::run_with(arguments, [&](cli::Context& context, const cli::LoopArguments::Loaded& loaded,
                                       const cli::SiteArgument& site) {
    environment = std::make_unique<evaluate::Environment>(
        site.whole_problem(context, loaded.data).for_design(),
        evaluate::Environment::Options{runs, evaluate::duty_names.parse(duty, "duty"), unseen,
                                       differentiable});
  });
  return environment;
}

py::array_t<float> observations_of(const evaluate::Environment& environment) {
  const plant::lanes::Episodes& episodes = environment.episodes();
  return array_of(episodes.measurements(),
                  {episodes.size(), episodes.measurements().size() / episodes.size()});
}

void bind_environment(py::module_& module) {
  using evaluate::Environment;
  py::class_<Environment>(module, "Environment")
      .def(py::init(&make_environment))
      .def_property_readonly("sites",
                             [](const Environment& self) {
                               Arguments names;
                               for (const plant::GeneratorName& site : self.problem().sites)
                                 names.push_back(site.text());
                               return names;
                             })
      .def_property_readonly(
          "sample_time", [](const Environment& self) { return self.problem().data.controller.sample_time; })
      .def_property_readonly("limit",
                             [](const Environment& self) { return self.problem().data.controller.limit; })
      .def_property_readonly("sample", [](const Environment& self) { return self.episodes().sample(); })
      .def("reset",
           [](Environment& self, std::uint64_t seed, std::size_t round) {
             run_interruptibly([&] { self.reset(base::Seed(seed), round); });
             return observations_of(self);
           })
      .def("step",
           [](Environment& self, const Floats& actions) {
             const std::span values(actions.data(), static_cast<std::size_t>(actions.size()));
             std::span<const double> rewards;
             {
               const py::gil_scoped_release unlocked;
               rewards = self.step(values);
             }
             return py::make_tuple(observations_of(self), array_of(rewards, {rewards.size()}),
                                   self.episodes().is_over());
           })
      .def("lost_synchronism",
           [](const Environment& self) {
             std::vector<bool> lost;
             while (lost.size() < self.episodes().size())
               lost.push_back(self.episodes().track(lost.size()).lost_synchronism.has_value());
             return lost;
           })
      .def("flags",
           [](const Environment& self, std::size_t run) { return self.runs().at(run).scenario.flags(); })
      .def("gradient", [](const Environment& self) {
        std::vector<float> slopes;
        run_interruptibly([&] { slopes = self.gradient(); });
        const std::size_t runs = self.episodes().size();
        const std::size_t sites = self.problem().sites.size();
        return array_of<float>(slopes, {slopes.size() / (runs * sites), runs, sites});
      });
}

/// A model's stabilizers, once for each run of an environment.
class Agent {
 public:
  Agent(const std::string& file, std::size_t runs) : runs_(runs) {
    for (const deploy::ModelEntry& entry : deploy::load_model(file).entries)
      programs_.emplace_back(entry.stabilizer);
    for (const infer::Program& program : programs_) {
      std::vector<std::size_t>& places = places_.emplace_back();
      for (const std::string& input : program.source().inputs) {
        places.push_back(static_cast<std::size_t>(std::ranges::find(infer::input::standard, input) -
                                                  infer::input::standard.begin()));
        if (places.back() >= plant::lanes::Episodes::measured_per_site)
          base::fail({file}, "it reads '{}', which an environment does not observe", input);
      }
    }
    reset();
  }

  void reset() {
    runners_.clear();
    for (std::size_t i = 0; i < runs_ * programs_.size(); ++i)
      runners_.emplace_back(programs_[i % programs_.size()]);
  }

  py::array_t<float> act(const Floats& observations) {
    constexpr std::size_t per_site = plant::lanes::Episodes::measured_per_site;
    if (static_cast<std::size_t>(observations.size()) != runners_.size() * per_site)
      base::fail("{} runs with {} stabilizers need {} observations, not {}", runs_, programs_.size(),
                 runners_.size() * per_site, observations.size());
    const float* const observed = observations.data();
    std::vector<float> outputs;
    std::vector<float> inputs;
    for (std::size_t i = 0; i < runners_.size(); ++i) {
      inputs.clear();
      for (const std::size_t place : places_[i % programs_.size()])
        inputs.push_back(observed[i * per_site + place]);
      outputs.push_back(runners_[i].step(inputs));
    }
    return array_of<float>(outputs, {runs_, programs_.size()});
  }

 private:
  std::size_t runs_;
  std::vector<infer::Program> programs_;
  std::vector<std::vector<std::size_t>> places_;  ///< of each program's inputs among a site's measurements
  std::vector<infer::Runner> runners_;            ///< by run and site
};

void bind(py::module_& module) {
  py::register_exception<base::Error>(module, "Error", PyExc_RuntimeError);
  module.attr("Warning") =
      py::reinterpret_steal<py::object>(PyErr_NewException("nnpss.Warning", PyExc_UserWarning, nullptr));
  module.attr("version") = std::string(base::words(study::program_name()).back());
  module.def("run", [](const Arguments& arguments) { return run_one_of(cli::all_commands(), arguments); });
  module.def("check_case",
             [](const Arguments& arguments) { CaseCommand::run_with(arguments, [](auto&&...) {}); });
  module.def("simulate", simulate);
  bind_environment(module);
  py::class_<Agent>(module, "Agent")
      .def(py::init<std::string, std::size_t>())
      .def("reset", &Agent::reset)
      .def("act", &Agent::act);
}

}  // namespace
}  // namespace nnpss::python

PYBIND11_MODULE(_core, module) {  // NOLINT(readability-identifier-naming)
  nnpss::python::bind(module);
}
