#pragma once

#include "plant/case/case.hpp"

namespace nnpss::fit::detail {

/// A number of the case, as the search sees it: a coordinate that is 0 at the case's own value. That is the
/// logarithm of a factor, unless the value is 0.
class FreeParameter {
 public:
  /// Fails if the case has no such number. A key such as "machine.h" is of `generator`.
  FreeParameter(const plant::Case& data, const plant::GeneratorName& generator, const std::string& key);

  const std::string& key() const { return key_; }
  bool is_of_the_grid() const;
  double at(double coordinate) const;

 private:
  std::string key_;
  double start_ = 0;
  bool may_be_negative_ = true;
};

}  // namespace nnpss::fit::detail
