#include "deploy/c_body.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <set>
#include <utility>

#include "base/text.hpp"

namespace nnpss::deploy {
namespace {

/// The text of a sum, with the brackets that keep its order.
struct Sum {
  std::string text;
  std::size_t terms = 1;

  friend Sum operator+(const Sum& a, const Sum& b) {
    if (b.terms > 1) return {fmt::format("({})\n        + ({})", a.text, b.text), a.terms + b.terms};
    return {fmt::format("{}{}+ {}", a.text, a.terms % 3 == 0 ? "\n          " : " ", b.text), a.terms + 1};
  }
};

std::size_t room_for(const infer::Program::Instruction& instruction) {
  constexpr std::size_t block = infer::Dense::block;
  const std::size_t count = instruction.output_count;
  return std::holds_alternative<infer::Dense>(instruction.operation) && count > block / 2
             ? (count + block - 1) / block * block
             : count;
}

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
      line("float {}[{}];", name_, room_for(*instruction_));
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
        "float {0}unsaturated_tanh(float x) {{\n  const float s = x * x;\n  return x * ({1}) /\n         "
        "({2});\n}}\n",
        prefix_, horner(infer::tanh_numerator), horner(infer::tanh_denominator));
  }

  /// One function serves all filters of an order, which keeps a bank of them small in flash.
  void emit(const infer::Filter& filter) {
    const std::size_t n = filter.order();
    const infer::Filter::Sampled& c = filter.sampled;
    std::vector<float> table{c.rest_gain};
    for (const auto* part : {&c.readout, &c.drive, &c.feedback})
      table.insert(table.end(), part->begin(), part->end());
    if (filter_orders_.insert(n).second) define_filter(n);
    line("{} = {}filter{}({}, &{}, {}, at_rest);", out(0), prefix_, n, define_array("coefficients", table),
         memory(0), in(0));
  }

  void define_filter(std::size_t n) {
    std::string next;
    std::string kept;
    std::vector<std::string> sizes;
    std::string sum = "c[0] * input";
    for (std::size_t i = 0; i < n; ++i) {
      std::string increment = fmt::format("c[{}] * change", 1 + n + i);
      for (std::size_t j = 0; j < n; ++j)
        increment += fmt::format(" + c[{}] * z[{}]", 1 + 2 * n + i * n + j, j);
      next += fmt::format("  const float next{0} = z[{0}] + ({1});\n", i, increment);
      sizes.push_back(fmt::format("fabsf(next{})", i));
      kept += fmt::format("  z[{0}] = rests ? 0.0f : next{0};\n", i);
      sum += fmt::format(" + c[{}] * z[{}]", 1 + i, i);
    }
    const std::string update =
        n == 0 ? "  (void)at_rest;\n"
               : fmt::format(
                     "  const float change = input - z[{}];\n{}  const int rests = at_rest || {} < {};\n{}",
                     n, next, base::join(sizes, " + "), literal(infer::Filter::negligible), kept);
    body_.helpers += "#ifdef __GNUC__\n__attribute__((noinline))\n#endif\n";
    define(
        "float {}filter{}(const float *c, float *z, float input, int at_rest) {{\n{}  z[{}] = input;\n  "
        "return {};\n}}\n",
        prefix_, n, update, n, sum);
  }

  void emit(const infer::Difference& /*op*/) {
    for (std::size_t i = 0; i < input_count(); ++i) {
      line("{} = at_rest ? 0.0f : {} - {};", out(i), in(i), memory(i));
      line("{} = {};", memory(i), in(i));
    }
  }

  /// Whether the inputs are all of one earlier operation's outputs, in order.
  bool reads_one_array() const {
    const std::vector<std::size_t>& places = instruction_->inputs;
    return std::ranges::any_of(program_.instructions(),
                               [&](const auto& source) {
                                 return source.first_output == places[0] &&
                                        source.output_count == places.size();
                               }) &&
           std::ranges::adjacent_find(places, [](std::size_t a, std::size_t b) { return b != a + 1; }) ==
               places.end();
  }

  /// A single output has no loop to vectorise, but the four chains of its sum are one.
  void emit_chains(const infer::Dense& dense) {
    std::vector<float> table{dense.bias[0], 0, 0, 0};
    table.insert(table.end(), dense.weights.begin(), dense.weights.end());
    Sum chain{"w[0]"};
    for (std::size_t i = 0; i < input_count(); i += 4)
      chain = chain + Sum{fmt::format("w[{}] * x[{}]", i + 4, i)};
    line("float {}_chains[4];", name_);
    line("for (int k = 0; k < 4; ++k) {{");
    line("  const float *const w = {} + k, *const x = &{} + k;", define_array("weights", table), in(0));
    line("  {}_chains[k] = {};\n  }}", name_, chain.text);
    line("{0} = ({1}_chains[0] + {1}_chains[1]) + ({1}_chains[2] + {1}_chains[3]);", out(0), name_);
  }

  /// A wide layer's inputs do not all fit in registers, so its four chains take them four at a time. A narrow
  /// one is spared the stack that this needs. Gives the sum of output `o`.
  Sum emit_wide_chains(const std::string& weights, std::size_t width) {
    line("float {}_chains[4][{}];", name_, width);
    line("for (int o = 0; o < {}; ++o) {{", width);
    line("  const float *const w = {} + o;", weights);
    for (std::size_t k = 0; k < 4; ++k)
      line("  {}_chains[{}][o] = {}w[{}] * {};", name_, k, k == 0 ? "w[0] + " : "", (k + 1) * width, in(k));
    line("}}");
    line("for (int i = 4; i < {}; i += 4) {{", input_count());
    line("  for (int o = 0; o < {}; ++o) {{", width);
    line("    const float *const w = {} + {} * i + o, *const x = &{} + i;", weights, width, in(0));
    for (std::size_t k = 0; k < 4; ++k)
      line("    {}_chains[{}][o] += w[{}] * x[{}];", name_, k, (k + 1) * width, k);
    line("  }}\n  }}");
    return {
        fmt::format("({0}_chains[0][o] + {0}_chains[1][o]) + ({0}_chains[2][o] + {0}_chains[3][o])", name_)};
  }

  /// One loop over the outputs, padded to whole vectors, with the sum written out: compilers vectorise that
  /// well.
  void emit(const infer::Dense& dense) {
    const bool one_sum = dense.bias.size() == 1 && dense.activation == infer::Activation::linear;
    const bool in_fours = input_count() >= 8 && input_count() % 4 == 0 && reads_one_array();
    if (one_sum && in_fours) return emit_chains(dense);
    const std::size_t width = room_for(*instruction_);
    std::vector<float> table((input_count() + 1) * width);
    for (std::size_t o = 0; o < dense.bias.size(); ++o) {
      for (std::size_t i = 0; i <= input_count(); ++i)
        table[i * width + o] = i == 0 ? dense.bias[o] : dense.weight(o, i - 1);
    }
    const std::string weights = define_array("weights", table);
    const bool wide = in_fours && input_count() >= 32 && width >= 32;
    const Sum sum = wide ? emit_wide_chains(weights, width)
                         : infer::Dense::sum(Sum{"w[0]"}, input_count(), [&](std::size_t i) {
                             return Sum{fmt::format("w[{}] * {}", (i + 1) * width, in(i))};
                           });
    line("for (int o = 0; o < {}; ++o) {{", width);
    if (!wide) line("  const float *const w = {} + o;", weights);
    if (dense.activation == infer::Activation::linear) {
      line("  {}[o] = {};\n  }}", name_, sum.text);
      return;
    }
    define_tanh();
    line("  const float sum = {};", sum.text);
    line("  {0}[o] = {1}clip(sum, -{2}, {2});\n  }}", name_, prefix_, literal(infer::tanh_saturation));
    line("for (int o = 0; o < {0}; ++o) {1}[o] = {2}unsaturated_tanh({1}[o]);", width, name_, prefix_);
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

  void emit(const infer::Pairwise& pairwise) {
    // In the order of Pairwise::Function.
    constexpr std::array forms{
        "{0} + {1}", "{0} - {1}", "{0} * {1}", "{0} / {1}", "{0} > {1} ? {1} : {0}", "{0} < {1} ? {1} : {0}"};
    const char* const form = forms.at(static_cast<std::size_t>(pairwise.function));
    const std::size_t half = input_count() / 2;
    for (std::size_t i = 0; i < half; ++i)
      line("{} = {};", out(i), fmt::format(fmt::runtime(form), in(i), in(half + i)));
  }

  void emit(const infer::Recall& recall) {
    for (std::size_t i = 0; i < recall.size; ++i) {
      line("if (at_rest) {} = 0.0f;", memory(i));
      line("{} = {};", out(i), memory(i));
    }
  }

  void emit(const infer::Store& /*op*/) {
    for (std::size_t i = 0; i < input_count(); ++i) {
      line("{} = {};", out(i), in(i));
      line("if (!at_rest) {} = {};", memory(i), in(i));
    }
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
  std::set<std::size_t> filter_orders_;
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
