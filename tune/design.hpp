#pragma once

#include "tune/tune.hpp"

namespace nnpss::tune {

/// A stabilizer that some eigenvalue, at some operating point, speaks against.
class Unstable : public base::Error {
 public:
  using base::Error::Error;
};

struct Design : Summary {
  double least_damping = 0;  ///< over all eigenvalues and operating points
  plant::Settings settings;  ///< that the case needs with it: a tuned regulator's gain
};

/// Follows a recipe from its sites to checked stabilizers. Throws Unstable rather than give an unstable loop.
Design design(const plant::Case& data, const plant::Recipe& recipe, base::Seed seed);

/// Adds, for each operating point, one with each of the branches ("FROM-TO[-CIRCUIT]") open.
void add_contingencies(plant::Case& data, const std::vector<std::string>& branches);

}  // namespace nnpss::tune
