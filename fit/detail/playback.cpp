#include "fit/detail/playback.hpp"

#include "plant/case/detail/short_form.hpp"
#include "plant/case/single_machine.hpp"

namespace nnpss::fit::detail {

plant::Case on_stiff_source(const plant::Case& data, const plant::GeneratorName& generator,
                            const Measured& rest) {
  constexpr PerUnit stiff = 1e-4;
  const plant::Generator& own = data.grid.generators[data.grid.find_generator(generator)];
  if (!data.single_machine && own.compensation != 0) {
    base::fail({data.source.file},
               "generator {} measures beyond its terminals, which a playback in a network cannot follow; "
               "name the events with --event",
               generator.text());
  }
  plant::Case alone{.name = data.name, .single_machine = true, .controller = data.controller};
  alone.grid.frequency = data.grid.frequency;
  alone.grid.base_mva = own.rating;
  alone.grid.q_limits = false;
  alone.grid.generators = {own};
  alone.grid.generators[0].fixed_q.reset();
  alone.grid.generators[0].scheduled_p.reset();
  alone.grid.generators[0].q_min = -1e9;
  alone.grid.generators[0].q_max = 1e9;
  plant::detail::ShortForm form{.reactance = stiff,
                                .power = rest.active_power,
                                .voltage = rest.voltage,
                                .reactive_power = rest.reactive_power};
  if (data.single_machine)
    form.transformer_reactance = data.short_form->compensation * data.short_form->transformer_reactance;
  if (!form.build(alone.grid))
    base::fail("the recorded operating point has no solution; check the recording's scales");
  return alone;
}

plant::Event following(const std::string& quantity, const evaluate::MeasuredSignals& signals,
                       std::size_t channel, double rest, Seconds origin) {
  plant::Polyline change;
  change.add(signals.time[0] - origin - signals.step(), 0);
  for (std::size_t k = 0; k < signals.time.size(); ++k)
    change.add(signals.time[k] - origin, signals.channels[channel][k] - rest);
  return {0,
          plant::Change{"grid." + quantity, 1},
          {signals.file},
          plant::Waveform{.shape = plant::Waveform::Shape::follow,
                          .recorded = std::make_shared<const plant::Polyline>(std::move(change))}};
}

plant::Event at_stiff_source(plant::Event event, const plant::GeneratorName& generator) {
  plant::GeneratorName* ordered = nullptr;
  if (auto* const step = std::get_if<plant::VoltageOrderStep>(&event.action)) ordered = &step->generator;
  if (auto* const step = std::get_if<plant::PowerOrderStep>(&event.action)) ordered = &step->generator;
  if (ordered == nullptr || ordered->bus != generator.bus)
    base::fail(event.place(),
               "a playback has no grid, so it takes only the events vref and power of generator {}; leave "
               "this one out",
               generator.text());
  ordered->bus = plant::single_machine::terminal_bus;
  return event;
}

}  // namespace nnpss::fit::detail
