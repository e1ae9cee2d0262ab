#include "cli/commands.hpp"
#include "cli/output.hpp"
#include "fit/report.hpp"

namespace nnpss::cli {
namespace {

class FitCommand : public Subcommand {
 public:
  Help help() const override {
    return {"fit",
            "Fit a case to recordings from its site; exit 1 if the fit is bad",
            {R"(fit mine.toml step.csv --event "1 vref 1 +0.02" -o fitted.toml)",
             "fit grid.raw --dyr grid.dyr event.cfg --generator 2 --free machine.h --free exciter.ka -o "
             "fitted.toml"}};
  }

  void declare(Command& command) override {
    loop_.declare(command);
    command
        .option("RECORDING", recordings_, "CSV or COMTRADE files, with 'time' and the speed, P, Q or voltage")
        .required();
    command
        .option(
            "--event", events_,
            "What happened, as for 'simulate' and on the recording's clock; repeatable. \"2: ...\" is for "
            "the second recording alone. With none, the recorded voltage and frequency are played back")
        .value_name("EVENT");
    command
        .option(
            "--free", options_.free,
            "A key to fit; repeatable. By default the inertia, the regulator's gain and the grid's reactance")
        .value_name("KEY");
    command.option("--playback", options_.playback,
                   "Play the voltage and the frequency back, beside the events");
    columns_.declare(command, "The column that holds a signal or the time, or 'none'; repeatable");
    command
        .option("--tolerance", options_.tolerance, "The most of a swing that a good fit leaves unexplained")
        .positive();
    site_.declare(command);
    command.option("-o,--output", file_, "The fitted case").value_name("FILE.toml").required();
    command.option("--plot", page_, "The page with the fit; by default beside the case, as FILE.html")
        .value_name("FILE.html");
  }

  void run(Context& context) override {
    const auto [data, stabilizers] = loop_.load(context);
    start(context, data);
    options_.stabilizers = stabilizers;
    options_.generator = site_.name();
    options_.columns = columns_.sources();
    for (const auto& [signal, scale] : columns_.scales()) options_.scales[signal] = {scale.base, scale.zero};
    const std::vector<fit::SiteTest> tests = read_tests();
    if (page_.empty()) page_ = base::Path(file_).replace_extension(".html");
    if (page_ == file_) throw UsageError("-o names the fitted case, which is TOML; the page goes beside it");
    base::check_writable(file_);
    base::check_writable(page_);

    const fit::Result result = fit::fit_case(data, tests, options_);
    context.warn(result.warnings);
    const std::string page = fit::report_html(result, data.name, context.origin(data).command);
    Output output;
    output.json = fit::results_json(result);
    output.json["page"] = page_;
    if (!result.failure.empty()) {
      base::write_file(page_, page);
      output.table(fit::signals_table(result));
      output.print(context);
      base::fail("{}. No case is written; {} shows the fit", result.failure, page_);
    }
    const std::string text = plant::to_toml(fit::fitted_case(data, result));
    base::write_files({{file_, text}, {page_, page}});
    output.json["file"] = file_;
    output.table(fit::estimates_table(result));
    for (const std::string& sentence : fit::what_is_not_known(result)) output.line(sentence);
    output.table(fit::signals_table(result));
    output.line(
        fmt::format("Wrote {}, with the intervals in its [range]. The fit is shown in {}", file_, page_));
    output.print(context);
  }

 private:
  std::vector<fit::SiteTest> read_tests() const {
    std::vector<fit::SiteTest> tests;
    for (const std::string& file : recordings_) tests.push_back({base::read_recording(file)});
    for (const std::string& text : events_) {
      const std::string_view start = base::split(text, ':')[0];
      const int only = base::parse_integer(base::trim(start)).value_or(0);
      if (only < 0 || only > std::ssize(tests))
        throw UsageError(
            fmt::format("the event \"{}\" is for recording {}, and {} are given", text, only, tests.size()));
      const plant::Event event =
          plant::Event::parse(only > 0 && start != text ? text.substr(start.size() + 1) : text);
      for (int i = 0; i < std::ssize(tests); ++i) {
        if (only == 0 || only == i + 1) tests[i].events.push_back(event);
      }
    }
    return tests;
  }

  LoopArguments loop_;
  SiteArgument site_;
  ColumnArguments columns_;
  std::vector<std::string> recordings_, events_;
  std::string file_, page_;
  fit::Options options_;
};

}  // namespace

std::unique_ptr<Subcommand> fit_command() { return std::make_unique<FitCommand>(); }

}  // namespace nnpss::cli
