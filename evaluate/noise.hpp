#pragma once

#include "infer/program.hpp"
#include "plant/case/plan.hpp"

// What sensor noise does to a linear stabilizer by itself, outside any loop.
namespace nnpss::evaluate {

/// The RMS output for white noise of RMS 1 on one input, at the stabilizer's own sample time.
double noise_gain(const infer::Program& program, std::size_t input);

/// The RMS output for this noise on its generator's measurements.
PerUnit output_noise(const infer::Program& program, const plant::SensorNoise& noise);

}  // namespace nnpss::evaluate
