#include "deploy/c_body.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <utility>

#include "base/text.hpp"

namespace nnpss::deploy {
namespace {

class Writer {
 public:
  Writer(const infer::Program& program, std::string prefix, bool for_cpp)
      : program_(program), prefix_(std::move(prefix)), for_cpp_(for_cpp) {}

  CBody write() && {
    for (const std::string& input : program_.source().inputs) signals_.push_back("now->" + identifier(input));
    define(
        "float {}clip(float x, float low, float high) {{\n  x = x < low ? low : x;\n  return x > high ? high "
        ": x;\n}}\n",
        prefix_);
    for (std::size_t i = 0; i < program_.instructions().size(); ++i) {
      instruction_ = &program_.instructions()[i];
      // The number keeps the name apart from keywords and from its neighbours.
      name_ = fmt::format("{}_{}", identifier(program_.source().nodes[i].name), i);
      body_.statements += i == 0 ? "" : "\n";
      line("float {}[{}];", name_, instruction_->output_count);
      std::visit([&](const auto& op) { emit(op); }, instruction_->operation);
      for (std::size_t k = 0; k < instruction_->output_count; ++k) signals_.push_back(out(k));
      if (i + 1 < program_.instructions().size() && !is_read(*instruction_)) line("(void){};", name_);
    }
    line("const float output = {};", signals_.back());
    return std::move(body_);
  }

 private:
  template <class... Args>
  void line(fmt::format_string<Args...> format, Args&&... args) {
    body_.statements += "  " + fmt::format(format, std::forward<Args>(args)...) + '\n';
  }

  template <class... Args>
  void define(fmt::format_string<Args...> format, Args&&... args) {
    body_.helpers +=
        (for_cpp_ ? "inline " : "static ") + fmt::format(format, std::forward<Args>(args)...) + '\n';
  }

  bool is_read(const infer::Program::Instruction& source) const {
    return std::ranges::any_of(program_.instructions(), [&](const auto& reader) {
      return std::ranges::any_of(reader.inputs, [&](std::size_t place) {
        return place - source.first_output < source.output_count;
      });
    });
  }

  std::size_t input_count() const { return instruction_->inputs.size(); }
  const std::string& in(std::size_t i) const { return signals_[instruction_->inputs[i]]; }
  std::string out(std::size_t i) const { return fmt::format("{}[{}]", name_, i); }
  std::string memory(std::size_t i) const {
    return fmt::format("state->memory[{}]", instruction_->first_state + i);
  }

  template <class Expression>
  void each_output(const Expression& expression) {
    for (std::size_t i = 0; i < instruction_->output_count; ++i) line("{} = {};", out(i), expression(in(i)));
  }

  std::string define_array(std::string_view role, const std::vector<float>& values) {
    std::string text;
    for (std::size_t i = 0; i < values.size(); ++i)
      text += (i % 6 == 0 ? "\n    " : " ") + literal(values[i]) + ',';
    std::string name = fmt::format("{}{}_{}", prefix_, name_, role);
    define("{} float {}[{}] = {{{}\n}};\n", for_cpp_ ? "constexpr" : "const", name, values.size(), text);
    return name;
  }

  void define_tanh() {
    if (std::exchange(has_tanh_, true)) return;
    const auto horner = [](const std::array<float, 5>& c) {
      return fmt::format("{} + s * ({} + s * ({} + s * ({} + s * {})))", literal(c[0]), literal(c[1]),
                         literal(c[2]), literal(c[3]), literal(c[4]));
    };
    define(
        "float {0}fast_tanh(float argument) {{\n  const float x = {0}clip(argument, -{1}, {1});\n  const "
        "float s = x * x;\n"
        "  return x * ({2}) /\n         ({3});\n}}\n",
        prefix_, literal(infer::tanh_saturation), horner(infer::tanh_numerator),
        horner(infer::tanh_denominator));
  }

  void emit(const infer::Filter& filter) {
    const std::size_t n = filter.order();
    const infer::Filter::Sampled& c = filter.sampled;
    std::string sum = fmt::format("{} * {}", literal(c.rest_gain), in(0));
    line("if (at_rest) {} = {};", memory(n), in(0));
    for (std::size_t i = 0; i < n; ++i) line("if (at_rest) {} = 0.0f;", memory(i));
    for (std::size_t i = 0; i < n; ++i) {
      std::string increment = fmt::format("{} * ({} - {})", literal(c.drive[i]), in(0), memory(n));
      for (std::size_t j = 0; j < n; ++j)
        increment += fmt::format(" + {} * {}", literal(c.feedback[i * n + j]), memory(j));
      line("const float {}_next{} = {} + ({});", name_, i, memory(i), increment);
      sum += fmt::format(" + {} * {}", literal(c.readout[i]), memory(i));
    }
    for (std::size_t i = 0; i < n; ++i) {
      line("{0} = fabsf({1}_next{2}) < {3} ? 0.0f : {1}_next{2};", memory(i), name_, i,
           literal(infer::Filter::negligible));
    }
    line("{} = {};", memory(n), in(0));
    line("{} = {};", out(0), sum);
  }

  void emit(const infer::Difference& /*op*/) {
    for (std::size_t i = 0; i < input_count(); ++i) {
      line("{} = at_rest ? 0.0f : {} - {};", out(i), in(i), memory(i));
      line("{} = {};", memory(i), in(i));
    }
  }

  void emit(const infer::Dense& dense) {
    const std::size_t outputs = dense.bias.size();
    std::vector<std::string> inputs;
    for (std::size_t i = 0; i < input_count(); ++i) inputs.push_back(in(i));
    line("const float {}_in[{}] = {{{}}};", name_, inputs.size(), base::join(inputs));
    line("for (int o = 0; o < {}; ++o) {}[o] = {}[o];", outputs, name_, define_array("bias", dense.bias));
    line("for (int i = 0; i < {}; ++i) {{", inputs.size());
    line("  for (int o = 0; o < {0}; ++o) {1}[o] += {2}[i * {0} + o] * {1}_in[i];", outputs, name_,
         define_array("weights", dense.weights));
    line("}}");
    if (dense.activation == infer::Activation::linear) return;
    define_tanh();
    line("for (int o = 0; o < {0}; ++o) {1}[o] = {2}fast_tanh({1}[o]);", outputs, name_, prefix_);
  }

  void emit(const infer::Fir& fir) {
    const std::size_t first = instruction_->first_state;
    line("{} = 0.0f;", out(0));
    line("for (int i = {}; i >= 0; --i) {{", fir.taps.size() - 1);
    line("  state->memory[{0} + i] = at_rest || i == 0 ? {1} : state->memory[{0} + i - 1];", first, in(0));
    line("  {} += {}[i] * state->memory[{} + i];", out(0), define_array("taps", fir.taps), first);
    line("}}");
  }

  void emit(const infer::Fuzzy& fuzzy) {
    std::vector<float> rules;
    for (const auto& rule : fuzzy.rules)
      rules.insert(rules.end(),
                   {static_cast<float>(rule.first), static_cast<float>(rule.second), rule.value});
    const std::string table = define_array("rules", rules);
    define(
        "float {}{}_member(float x, float set) {{\n  const float place = {} * {}clip(x, -1.0f, 1.0f);\n"
        "  const float rising = place - (set - 1.0f), falling = (set + 1.0f) - place;\n"
        "  return {}clip(rising > falling ? falling : rising, 0.0f, 1.0f);\n}}\n",
        prefix_, name_, literal(static_cast<float>(fuzzy.reach)), prefix_, prefix_);
    line("float {0}_sum = 0.0f, {0}_total = 0.0f;", name_);
    line("for (int r = 0; r < {}; r += 3) {{", rules.size());
    line("  const float a = {0}{1}_member({2}, {4}[r]), b = {0}{1}_member({3}, {4}[r + 1]);", prefix_, name_,
         in(0), in(1), table);
    line("  {}_sum += (a > b ? b : a) * {}[r + 2];", name_, table);
    line("  {}_total += a > b ? b : a;", name_);
    line("}}");
    line("{0} = {1}_sum / ({1}_total < {2} ? {2} : {1}_total);", out(0), name_,
         literal(infer::Fuzzy::least_strength));
  }

  void emit(const infer::Product& /*op*/) {
    each_output([&](const std::string& x) { return fmt::format("{} * {}", x, in(input_count() - 1)); });
  }

  void emit(const infer::Quotient& /*op*/) {
    line("const float {0}_divisor = {1} < {2} ? {2} : {1};", name_, in(input_count() - 1),
         literal(infer::Quotient::least_divisor));
    each_output([&](const std::string& x) { return fmt::format("{} / {}_divisor", x, name_); });
  }

  void emit(const infer::Norm& /*op*/) {
    std::vector<std::string> squares;
    for (std::size_t i = 0; i < input_count(); ++i) squares.push_back(fmt::format("{0} * {0}", in(i)));
    line("{} = sqrtf({});", out(0), base::join(squares, " + "));
  }

  void emit(const infer::Exponential& /*op*/) {
    each_output([](const std::string& x) { return fmt::format("expf({})", x); });
  }

  void emit(const infer::Logarithm& /*op*/) {
    each_output([](const std::string& x) {
      return fmt::format("logf({0} < {1} ? {1} : {0})", x, literal(infer::Logarithm::least));
    });
  }

  void emit(const infer::Dot& /*op*/) {
    const std::size_t half = input_count() / 2;
    for (std::size_t i = 0; i < half; ++i)
      line("{} {} {} * {};", out(0), i == 0 ? "=" : "+=", in(i), in(half + i));
  }

  void emit(const infer::Clamp& clamp) {
    each_output([&](const std::string& x) {
      return fmt::format("{}clip({}, {}, {})", prefix_, x, literal(clamp.min), literal(clamp.max));
    });
  }

  const infer::Program& program_;
  std::string prefix_;
  bool for_cpp_;
  CBody body_;
  std::vector<std::string> signals_;  ///< the expression for each of the program's signals
  const infer::Program::Instruction* instruction_ = nullptr;
  std::string name_;
  bool has_tanh_ = false;
};

}  // namespace

CBody write_c_body(const infer::Program& program, const std::string& prefix, bool for_cpp) {
  return Writer(program, prefix, for_cpp).write();
}

std::string literal(float value) {
  const std::string digits = fmt::format("{}", value);
  return digits + (digits.find_first_of(".e") == std::string::npos ? ".0f" : "f");
}

std::string identifier(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = std::isalnum(static_cast<unsigned char>(c)) != 0 ? c : '_';
  return result.empty() || std::isalpha(static_cast<unsigned char>(result[0])) == 0 ? "pss_" + result
                                                                                    : result;
}

std::string inert_in_comment(std::string_view text) {
  std::string result(text);
  for (char& c : result)
    c = std::isprint(static_cast<unsigned char>(c)) == 0 || c == '*' || c == '\\' || c == '?' ? '_' : c;
  return result;
}

}  // namespace nnpss::deploy
