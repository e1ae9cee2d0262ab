#pragma once

#include <array>
#include <vector>

#include "infer/stabilizer.hpp"

namespace nnpss::tests {

/// The fields of nnpss_input, in its order.
using Sample = std::array<float, 5>;

/// What a stabilizer on the case grong reads through a reactance step and a fault that drives it to its
/// limits.
std::vector<Sample> recorded_run(const infer::Stabilizer& stabilizer);

/// Both reset on the first sample, and give the output for each.
std::vector<float> run_infer(const infer::Stabilizer& stabilizer, const std::vector<Sample>& samples);
std::vector<float> run_export(const infer::Stabilizer& stabilizer, const std::vector<Sample>& samples,
                              bool as_cpp);

/// Checks infer and both exports against `reference`, unlimited, to 1e-5 of the output limit.
void expect_all_forms_agree(const infer::Stabilizer& stabilizer, const std::vector<Sample>& samples,
                            const std::vector<double>& reference);

}  // namespace nnpss::tests
