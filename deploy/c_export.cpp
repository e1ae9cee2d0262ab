#include "deploy/c_export.hpp"

#include <algorithm>

#include <fmt/args.h>
#include <fmt/format.h>

#include "deploy/c_body.hpp"
#include "deploy/golden.hpp"
#include "infer/reactance_estimator.hpp"
#include "infer/runner.hpp"

namespace nnpss::deploy {
namespace {

constexpr std::string_view shared_input = R"(#ifndef NNPSS_INPUT_DEFINED
#define NNPSS_INPUT_DEFINED
typedef struct { /* per unit on the machine's rating, at the bus that the AVR regulates */
  float speed_deviation, active_power, reactive_power, voltage;
  float reactance; /* the estimated grid reactance; only the auto-tuner reads it */
} nnpss_input;
#endif
)";

constexpr std::string_view run_function =
    R"({helpers}{linkage} float {prefix}run({state} *state, const {input} *now, int at_rest) {{
  (void)state;
  (void)at_rest;

{statements}  return output;
}}

/* False for NaN too. Do not compile with -ffast-math, which assumes that there is none. */
{linkage} int {prefix}is_sound(const {input} *now) {{
  return {soundness};
}}

{linkage} void {prefix}start({state} *state, const {input} *steady) {{
  state->running = {prefix}is_sound(steady);
  if (state->running) {prefix}run(state, steady, 1);
}}

{linkage} float {prefix}guarded_step({state} *state, const {input} *now) {{
  if (!state->running) {prefix}start(state, now);
  state->running = {prefix}is_sound(now);
  if (!state->running) return 0.0f;
  const float output = {prefix}run(state, now, 0);
  state->running = fabsf(output) <= {largest_signal};
  return state->running ? {prefix}clip(output, {min}, {max}) : 0.0f;
}}
)";

constexpr std::string_view estimator_function = R"(
/* The input `reactance` from phasors: the voltage from the plant's bus to the infinite bus, and the
 * current that way. While the current is too small to tell, it gives `last` again. */
{linkage} float {prefix}estimate_reactance(float drop_re, float drop_im, float current_re, float current_im, float last) {{
  const float square = current_re * current_re + current_im * current_im;
  return square >= {least} ? (drop_im * current_re - drop_re * current_im) / square : last;
}}
)";

constexpr std::string_view c_header = R"({banner}#ifndef NNPSS_{upper}_H
#define NNPSS_{upper}_H

#ifdef __cplusplus
extern "C" {{
#endif

{input_definition}
typedef struct {{
  float memory[{memory}];
  int running;
}} {state};

#define {upper}_SAMPLE_TIME {sample_time}

/* Starts at rest on these values. */
void {name}_reset({state} *state, const {input} *steady);

/* Call once in each sample time. Gives the limited signal to add to the AVR's error. A NaN or
 * infinite input gives 0, and the next sound one starts the stabilizer again from rest. */
float {name}_step({state} *state, const {input} *now);
{estimator}{self_test}
#ifdef __cplusplus
}}
#endif

#endif
)";

constexpr std::string_view c_source = R"(/* Written by nnpss; {name}.h says what it is. */
#include "{name}.h"

#include <math.h>

{functions}
void {name}_reset({state} *state, const {input} *steady) {{ {prefix}start(state, steady); }}

float {name}_step({state} *state, const {input} *now) {{ return {prefix}guarded_step(state, now); }}
)";

constexpr std::string_view cpp_header = R"({banner}#pragma once

#include <math.h>
{includes}
{input_definition}
namespace {name} {{

using Input = ::{input};
inline constexpr float sample_time = {sample_time};

namespace detail {{

struct State {{
  float memory[{memory}];
  int running;
}};

{functions}
}}  // namespace detail

class Stabilizer {{
 public:
  /* Starts at rest on these values. */
  void reset(const Input &steady) noexcept {{ detail::start(&state_, &steady); }}

  /* Call once in each sample time. Gives the limited signal to add to the AVR's error. A NaN or
   * infinite input gives 0, and the next sound one starts the stabilizer again from rest. */
  float step(const Input &now) noexcept {{ return detail::guarded_step(&state_, &now); }}

 private:
  detail::State state_{{}};
}};
{estimator}{self_test}
}}  // namespace {name}
)";

constexpr std::string_view c_test_head =
    R"(/* Written by nnpss: checks that {name}.c, as your toolchain builds it, is the stabilizer that was evaluated. */
#include <math.h>
#include <string.h>

#include "{name}.h"

)";

constexpr std::string_view self_test_function =
    R"(/* Each row holds the inputs, and then the output that nnpss gives. */
{constant} float {prefix}golden[{golden_count}][{golden_width}] = {{
{golden_rows}}};

/* Gives the largest error on these samples, as a share of the limit. With a sound toolchain it is below 1e-5. */
{test_linkage}float {prefix}self_test(void) {{
  {test_state} state;
  {input} now;
  float worst = 0.0f;
  memset(&now, 0, sizeof now);
  for (int k = 0; k < {golden_count}; ++k) {{
    const float *const row = {prefix}golden[k];
{golden_inputs}    if (k == 0) {test_reset}(&state, &now);
    const float error = fabsf({test_step}(&state, &now) - row[{golden_width} - 1]) / {limit};
    if (!(error <= worst)) worst = error <= 2.0f ? error : 2.0f;
  }}
#if defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
  worst = 2.0f; /* -ffast-math may remove the NaN guard, and would hide that from this test */
#endif
  return worst;
}}
)";

std::string banner(const Subject& subject) {
  std::string text =
      "/* A power system stabilizer, written by nnpss. Export it again rather than edit it.\n *\n";
  for (const auto& [label, value] : facts_about(subject))
    text += fmt::format(" * {:<15}{}\n", label.empty() ? "" : label + ':', inert_in_comment(value));
  return text + " */\n";
}

/// The values that the templates above name.
class Filler {
 public:
  Filler(const Subject& subject, const ExportOptions& options, bool for_cpp) {
    const std::string& name = subject.name;
    const infer::Stabilizer& stabilizer = subject.entry.stabilizer;
    const infer::Program program(stabilizer);
    const std::string prefix = for_cpp ? "" : name + '_';
    const CBody body = write_c_body(program, prefix, for_cpp);
    std::vector<std::string> checks;
    std::string members;
    const bool standard = input_type(subject) == "nnpss_input";
    for (const std::string& input : stabilizer.inputs) {
      checks.push_back(
          fmt::format("fabsf(now->{}) <= {}", identifier(input), literal(infer::Runner::largest_input)));
      members += fmt::format("  float {};\n", identifier(input));
    }
    set("name", name);
    set("upper", base::upper(name));
    set("prefix", prefix);
    set("linkage", for_cpp ? "inline" : "static");
    set("state", for_cpp ? "State" : name + "_state");
    set("input", input_type(subject));
    set("input_definition", standard ? std::string(shared_input)
                                     : fmt::format("typedef struct {{\n{}}} {}_input;\n", members, name));
    set("banner", banner(subject));
    set("memory", std::to_string(std::max<std::size_t>(program.state_count(), 1)));
    set("sample_time", literal(static_cast<float>(stabilizer.sample_time)));
    set("min", literal(stabilizer.limits.min));
    set("max", literal(stabilizer.limits.max));
    set("largest_signal", literal(infer::Runner::largest_signal));
    set("soundness", base::join(checks, " &&\n         "));
    set("helpers", body.helpers);
    set("statements", body.statements);
    set("functions", fill(run_function));
    if (options.self_test) set_self_test(subject.entry, prefix, for_cpp);
    set("self_test", !options.self_test ? ""
                     : for_cpp          ? '\n' + fill(self_test_function)
                               : fill("\n/* In {name}_test.c, which a product can leave out. */\nfloat "
                                      "{name}_self_test(void);\n"));
    set("includes", options.self_test && for_cpp ? "#include <string.h>\n" : "");
    constexpr float least = infer::ReactanceEstimator::least_current;
    set("estimator",
        std::ranges::count(stabilizer.inputs, infer::input::reactance) == 0
            ? ""
            : fmt::format(estimator_function, fmt::arg("linkage", for_cpp ? "inline" : "static inline"),
                          fmt::arg("prefix", prefix), fmt::arg("least", literal(least * least))));
  }

  std::string fill(std::string_view text) const { return fmt::vformat(text, values_); }

 private:
  void set_self_test(const ModelEntry& entry, const std::string& prefix, bool for_cpp) {
    const std::vector<std::string>& inputs = entry.stabilizer.inputs;
    const auto golden = golden_vectors(entry);
    std::string rows;
    for (const std::vector<float>& row : golden) {
      std::vector<std::string> cells;
      for (const float value : row) cells.push_back(std::isnan(value) ? "NAN" : literal(value));
      rows += fmt::format("    {{{}}},\n", base::join(cells));
    }
    std::string assignments;
    for (std::size_t i = 0; i < inputs.size(); ++i)
      assignments += fmt::format("    now.{} = row[{}];\n", identifier(inputs[i]), i);
    set("golden_rows", rows);
    set("golden_inputs", assignments);
    set("golden_count", std::to_string(golden.size()));
    set("golden_width", std::to_string(inputs.size() + 1));
    set("limit", literal(std::max({entry.stabilizer.limits.max, -entry.stabilizer.limits.min, 1e-30F})));
    set("constant", for_cpp ? "inline constexpr" : "static const");
    set("test_linkage", for_cpp ? "inline " : "");
    set("test_state", for_cpp ? "detail::State" : prefix + "state");
    set("test_reset", for_cpp ? "detail::start" : prefix + "reset");
    set("test_step", for_cpp ? "detail::guarded_step" : prefix + "step");
  }

  void set(const char* key, const std::string& value) { values_.push_back(fmt::arg(key, value)); }

  fmt::dynamic_format_arg_store<fmt::format_context> values_;
};

}  // namespace

std::string input_type(const Subject& subject) {
  const auto is_standard = [](const std::string& input) {
    return std::ranges::count(infer::input::standard, input) > 0;
  };
  return std::ranges::all_of(subject.entry.stabilizer.inputs, is_standard) ? "nnpss_input"
                                                                           : subject.name + "_input";
}

std::vector<ExportedFile> export_c(const Subject& subject, const ExportOptions& options) {
  const Filler filler(subject, options, false);
  std::vector<ExportedFile> files{{subject.name + ".h", filler.fill(c_header)},
                                  {subject.name + ".c", filler.fill(c_source)}};
  if (options.self_test)
    files.push_back({subject.name + "_test.c", filler.fill(c_test_head) + filler.fill(self_test_function)});
  return files;
}

std::vector<ExportedFile> export_cpp(const Subject& subject, const ExportOptions& options) {
  return {{subject.name + ".hpp", Filler(subject, options, true).fill(cpp_header)}};
}

std::vector<ExportedFile> export_c(const ModelEntry& entry, const Origin& origin, const std::string& name) {
  return export_c({entry, origin, "", name}, {});
}

std::vector<ExportedFile> export_cpp(const ModelEntry& entry, const Origin& origin, const std::string& name) {
  return export_cpp({entry, origin, "", name}, {});
}

}  // namespace nnpss::deploy
