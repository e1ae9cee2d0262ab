#include "deploy/c_export.hpp"

#include <algorithm>

#include <fmt/args.h>
#include <fmt/format.h>

#include "deploy/c_body.hpp"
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
{estimator}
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
{estimator}
}}  // namespace {name}
)";

std::string banner(const ModelEntry& entry, const Origin& origin) {
  const infer::Stabilizer& stabilizer = entry.stabilizer;
  std::string text =
      "/* A power system stabilizer, written by nnpss. Export it again rather than edit it.\n *\n";
  const auto add = [&](std::string_view label, const std::string& value) {
    if (!value.empty()) text += fmt::format(" * {:<13}{}\n", label, inert_in_comment(value));
  };
  std::vector<std::string> constants;
  for (const auto& [name, value] : entry.constants)
    constants.push_back(fmt::format("{} {:.6g}", name, value));
  add("Kind:", entry.kind);
  add("Constants:", base::join(constants));
  add("Inputs (pu):", base::join(stabilizer.inputs));
  add("Sample time:", fmt::format("{} s", stabilizer.sample_time));
  add("Output:", fmt::format("{} to {} pu", stabilizer.limits.min, stabilizer.limits.max));
  add("Made by:", origin.command);
  return text + " */\n";
}

/// The values that the templates above name.
class Filler {
 public:
  Filler(const ModelEntry& entry, const Origin& origin, const std::string& name, bool for_cpp) {
    const infer::Stabilizer& stabilizer = entry.stabilizer;
    const infer::Program program(stabilizer);
    const std::string prefix = for_cpp ? "" : name + '_';
    const CBody body = write_c_body(program, prefix, for_cpp);
    std::vector<std::string> checks;
    std::string members;
    bool standard = true;
    for (const std::string& input : stabilizer.inputs) {
      checks.push_back(
          fmt::format("fabsf(now->{}) <= {}", identifier(input), literal(infer::Runner::largest_input)));
      members += fmt::format("  float {};\n", identifier(input));
      standard = standard && std::ranges::count(infer::input::standard, input) > 0;
    }
    set("name", name);
    set("upper", base::upper(name));
    set("prefix", prefix);
    set("linkage", for_cpp ? "inline" : "static");
    set("state", for_cpp ? "State" : name + "_state");
    set("input", standard ? "nnpss_input" : name + "_input");
    set("input_definition", standard ? std::string(shared_input)
                                     : fmt::format("typedef struct {{\n{}}} {}_input;\n", members, name));
    set("banner", banner(entry, origin));
    set("memory", std::to_string(std::max<std::size_t>(program.state_count(), 1)));
    set("sample_time", literal(static_cast<float>(stabilizer.sample_time)));
    set("min", literal(stabilizer.limits.min));
    set("max", literal(stabilizer.limits.max));
    set("largest_signal", literal(infer::Runner::largest_signal));
    set("soundness", base::join(checks, " &&\n         "));
    set("helpers", body.helpers);
    set("statements", body.statements);
    set("functions", fill(run_function));
    constexpr float least = infer::ReactanceEstimator::least_current;
    set("estimator",
        std::ranges::count(stabilizer.inputs, infer::input::reactance) == 0
            ? ""
            : fmt::format(estimator_function, fmt::arg("linkage", for_cpp ? "inline" : "static inline"),
                          fmt::arg("prefix", prefix), fmt::arg("least", literal(least * least))));
  }

  std::string fill(std::string_view text) const { return fmt::vformat(text, values_); }

 private:
  void set(const char* key, const std::string& value) { values_.push_back(fmt::arg(key, value)); }

  fmt::dynamic_format_arg_store<fmt::format_context> values_;
};

}  // namespace

std::vector<ExportedFile> export_c(const ModelEntry& entry, const Origin& origin, const std::string& name) {
  const Filler filler(entry, origin, name, false);
  return {{name + ".h", filler.fill(c_header)}, {name + ".c", filler.fill(c_source)}};
}

std::vector<ExportedFile> export_cpp(const ModelEntry& entry, const Origin& origin, const std::string& name) {
  return {{name + ".hpp", Filler(entry, origin, name, true).fill(cpp_header)}};
}

}  // namespace nnpss::deploy
