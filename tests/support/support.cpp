#include "tests/support/support.hpp"

#include <sys/wait.h>

#include <algorithm>
#include <cstdlib>

#include "plant/analysis/closed_loop.hpp"

namespace nnpss::tests {

std::string Scratch::write(const std::string& name, std::string_view content) const {
  base::write_file(folder() / name, content);
  return folder() / name;
}

Process Scratch::run(const std::string& command) const {
  return shell(fmt::format("cd '{}' && {}", folder().string(), command));
}

Process Scratch::nnpss(const std::string& arguments) const {
  return run(fmt::format("'{}' {}", NNPSS_PROGRAM, arguments));
}

Process shell(const std::string& command) {
  const Scratch scratch;
  const int status =
      std::system(fmt::format("({}) </dev/null >{} 2>{}", command, scratch / "out", scratch / "err").c_str());
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, base::read_bytes(scratch / "out"),
          base::read_bytes(scratch / "err")};
}

Process nnpss(const std::string& arguments) {
  return shell(fmt::format("'{}' {}", NNPSS_PROGRAM, arguments));
}

std::string source_file(const std::string& relative) { return Path(NNPSS_SOURCE_DIR) / relative; }

std::string error_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const base::Error& error) {
    return error.what();
  }
  ADD_FAILURE() << "there was no error";
  return "";
}

plant::Case load(const std::string& name, const std::vector<std::string>& settings) {
  plant::CaseOptions options;
  for (const std::string& text : settings)
    options.settings.push_back(plant::Setting::parse(text, {"--set " + text}));
  return plant::load_case(name, options);
}

plant::Placements on_generator(const infer::Stabilizer& stabilizer, int bus) {
  return {{{bus, ""}, std::make_shared<const infer::Program>(stabilizer)}};
}

std::vector<Complex> eigenvalues_of(const plant::Case& data, const plant::Placements& stabilizers) {
  const plant::System system(data);
  return plant::close_loop(plant::LinearPlant(system), stabilizers).eigenvalues();
}

Complex nearest(const std::vector<Complex>& values, Complex wanted) {
  return std::ranges::min(values, {}, [&](Complex value) { return std::abs(value - wanted); });
}

void expect_mode(const std::vector<Complex>& eigenvalues, Complex wanted, double tolerance) {
  const Complex found = nearest(eigenvalues, wanted);
  EXPECT_NEAR(found.real(), wanted.real(), tolerance) << "of the mode " << wanted;
  EXPECT_NEAR(found.imag(), wanted.imag(), tolerance) << "of the mode " << wanted;
}

}  // namespace nnpss::tests
