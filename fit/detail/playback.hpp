#pragma once

#include "evaluate/signals.hpp"
#include "plant/case/case.hpp"

// A machine by itself, with the recorded voltage and frequency imposed where it measures them.
namespace nnpss::fit::detail {

/// Per unit on the machine's rating, where its regulator measures.
struct Measured {
  PerUnit active_power = 0, reactive_power = 0, voltage = 1;
};

/// The generator on an infinite bus of its own, at bus 1. Only what its regulator compensates of a
/// transformer stays.
plant::Case on_stiff_source(const plant::Case& data, const plant::GeneratorName& generator,
                            const Measured& rest);

/// Makes a quantity of that bus follow a channel's change from `rest`. The run's time 0 is `origin`.
plant::Event following(const std::string& quantity, const evaluate::MeasuredSignals& signals,
                       std::size_t channel, double rest, Seconds origin);

/// The event, for the generator at its new place.
plant::Event at_stiff_source(plant::Event event, const plant::GeneratorName& generator);

}  // namespace nnpss::fit::detail
