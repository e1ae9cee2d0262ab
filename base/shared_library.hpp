#pragma once

#include <string>

namespace nnpss::base {

/// A library or plug-in that is opened when it is first needed, and stays open. Linked in the usual way,
/// these would take longer to load than a small case takes to simulate.
class SharedLibrary {
 public:
  /// Looks beside the program, and then where the system does. `advice` ends the message if it fails.
  SharedLibrary(const std::string& name, const std::string& advice);

  template <class Function>
  Function* function(const std::string& name) const {
    return reinterpret_cast<Function*>(find(name));
  }

 private:
  using Address = void (*)();

  Address find(const std::string& name) const;

  std::string name_;
  void* handle_;  ///< dlopen's
};

}  // namespace nnpss::base
