#include "tests/support/fmu.hpp"

#include <cstdlib>

#include "base/text.hpp"

namespace nnpss::tests {
namespace {

void ignore_message(void* /*environment*/, const char* /*instance*/, int /*status*/, const char* /*category*/,
                    const char* /*format*/, ...) {}

struct Callbacks {
  void (*logger)(void*, const char*, int, const char*, const char*, ...) = ignore_message;
  void* (*allocate_memory)(std::size_t, std::size_t) = std::calloc;
  void (*free_memory)(void*) = std::free;
  void (*step_finished)(void*, int) = nullptr;
  void* environment = nullptr;
};

}  // namespace

std::string Fmu::xml(const std::string& xpath) const {
  return std::string(base::trim(base::split(
      shell(fmt::format("xmllint --xpath 'string({})' {}", xpath, file("modelDescription.xml"))).out,
      '\n')[0]));
}

Fmu::Fmu(const std::string& archive) {
  if (shell(fmt::format("unzip -q {} -d {}", archive, folder_.folder().string())).exit_code != 0)
    base::fail("the FMU does not unzip");
  library_ =
      dlopen(file("binaries/linux64/" + xml("//CoSimulation/@modelIdentifier") + ".so").c_str(), RTLD_NOW);
  if (library_ == nullptr) base::fail("the FMU does not load: {}", dlerror());
  for (std::size_t field = 0; field < infer::input::standard.size(); ++field) {
    const auto reference = base::parse_integer(
        xml(fmt::format(R"(//ScalarVariable[@name="{}" and @causality="input"]/@valueReference)",
                        infer::input::standard.at(field))));
    if (reference) inputs_.emplace_back(*reference, field);
  }
  output_ = static_cast<unsigned>(std::stoi(xml(R"(//ScalarVariable[@causality="output"]/@valueReference)")));

  static const Callbacks callbacks;
  constexpr int co_simulation = 1;
  using Instantiate = void* (*)(const char*, int, const char*, const char*, const Callbacks*, int, int);
  instance_ = reinterpret_cast<Instantiate>(dlsym(library_, "fmi2Instantiate"))(
      "test", co_simulation, xml("/fmiModelDescription/@guid").c_str(), "", &callbacks, 0, 0);
  if (instance_ == nullptr) base::fail("the FMU gives no instance");
}

Fmu::~Fmu() {
  reinterpret_cast<void (*)(void*)>(dlsym(library_, "fmi2FreeInstance"))(instance_);
  dlclose(library_);
}

void Fmu::set(const Sample& now) const {
  for (const auto& [reference, field] : inputs_) {
    const double value = now.at(field);
    EXPECT_EQ(call("fmi2SetReal", &reference, std::size_t{1}, &value), ok);
  }
}

void Fmu::start(const Sample& steady, Seconds time) const {
  EXPECT_EQ(call("fmi2Reset"), ok);
  EXPECT_EQ(call("fmi2SetupExperiment", 0, 0.0, time, 0, 0.0), ok);
  EXPECT_EQ(call("fmi2EnterInitializationMode"), ok);
  set(steady);
  EXPECT_EQ(call("fmi2ExitInitializationMode"), ok);
}

double Fmu::step(const Sample& now, Seconds time, Seconds length) const {
  set(now);
  EXPECT_EQ(call("fmi2DoStep", time, length, 1), ok);
  double output = 0;
  EXPECT_EQ(call("fmi2GetReal", &output_, std::size_t{1}, &output), ok);
  return output;
}

}  // namespace nnpss::tests
