#pragma once

#include <exception>

// Lets a program that embeds nnpss, such as Python, stop long work from another thread.
namespace nnpss::base {

/// It is no Error, so that nothing takes it for a fault of the input and goes on.
class Interrupted : public std::exception {
 public:
  const char* what() const noexcept override { return "interrupted"; }
};

/// While this is set, every parallel loop and every simulation ends by throwing Interrupted.
void set_interrupted(bool interrupted);

void stop_if_interrupted();

}  // namespace nnpss::base
