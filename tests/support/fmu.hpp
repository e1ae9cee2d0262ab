#pragma once

#include <dlfcn.h>

#include "tests/support/compiled_export.hpp"
#include "tests/support/support.hpp"

namespace nnpss::tests {

/// An importer: it knows an FMU by its XML and by the functions that FMI 2.0 names, and by nothing else.
class Fmu {
 public:
  enum Status { ok, warning, discard, error };

  /// Unpacks and loads it, and makes an instance.
  explicit Fmu(const std::string& archive);
  Fmu(const Fmu&) = delete;
  ~Fmu();

  std::string file(const std::string& name) const { return folder_ / name; }
  std::string xml(const std::string& xpath) const;
  bool exports(const std::string& function) const { return dlsym(library_, function.c_str()) != nullptr; }

  template <class... Arguments>
  Status call(const char* function, Arguments... arguments) const {
    return reinterpret_cast<Status (*)(void*, Arguments...)>(dlsym(library_, function))(instance_,
                                                                                        arguments...);
  }

  void start(const Sample& steady, Seconds time = 0) const;

  /// Gives the output after the step.
  double step(const Sample& now, Seconds time, Seconds length) const;

 private:
  void set(const Sample& now) const;

  Scratch folder_;
  void* library_ = nullptr;
  void* instance_ = nullptr;
  std::vector<std::pair<unsigned, std::size_t>> inputs_;  ///< a value reference, and the field of a Sample
  unsigned output_ = 0;
};

}  // namespace nnpss::tests
