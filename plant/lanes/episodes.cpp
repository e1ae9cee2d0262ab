#include "plant/lanes/episodes.hpp"

#include "base/parallel.hpp"
#include "plant/lanes/detail/rollout.hpp"
#include "plant/lanes/detail/rollout_adjoint.hpp"

namespace nnpss::plant::lanes {

/// Stabilizers that give nothing. They tell the rollout what to measure, and its adjoint that no loop is
/// closed.
struct Episodes::Stabilizers : detail::CompiledStabilizers {
  explicit Stabilizers(const TracedPlant& plant)
      : CompiledStabilizers(silent(plant), plant, every_site(plant)) {
    add_adjoints();
  }

  static TracedStabilizers silent(const TracedPlant& plant) {
    const auto limit = static_cast<float>(plant.controller.limit);
    const std::vector<std::string> speed{infer::input::speed_deviation};
    const auto program = std::make_shared<const infer::Program>(infer::Stabilizer{
        plant.controller.sample_time, {-limit, limit}, speed, {{"nothing", speed, infer::Dense{{0}, {0}}}}});
    return TracedStabilizers(Placements(plant.site_count, {{}, program}));
  }

  static std::vector<std::size_t> every_site(const TracedPlant& plant) {
    std::vector<std::size_t> sites(plant.site_count);
    std::iota(sites.begin(), sites.end(), 0);
    return sites;
  }
};

/// One pack of the runs.
struct Episodes::Lanes {
  std::size_t first = 0;
  std::vector<detail::LaneRun> runs;
  std::optional<detail::Rollout<float>> rollout;
  detail::Recording<float> recording;
  detail::Tape<float> tracks;
  detail::Tape<float> unlimited;  ///< 1 for each output that was within its limit, and else 0
};

Episodes::Episodes(TracedPlant plant, Seconds duration, const Options& options)
    : plant_(std::move(plant)),
      step_(plant_.step),
      stand_ins_(std::make_unique<const Stabilizers>(plant_)),
      samples_(static_cast<std::size_t>(std::lround(duration / plant_.controller.sample_time)) + 1),
      lead_in_(std::ranges::max(plant_.courses, {}, &TracedPlant::Course::lead_in_samples).lead_in_samples),
      sample_(-static_cast<std::ptrdiff_t>(lead_in_)),
      differentiable_(options.differentiable),
      measurements_(size() * plant_.site_count * measured_per_site),
      swings_(size()) {
  const detail::RolloutOptions rolling{
      plant_.controller.sample_time, 1,
      options.noise ? detail::NoiseDraws::from_table : detail::NoiseDraws::as_simulated};
  packs_ = base::parallel_map((size() + width - 1) / width, [&](std::size_t pack) {
    auto lanes = std::make_unique<Lanes>();
    lanes->first = pack * width;
    for (std::size_t run = lanes->first; run < std::min(lanes->first + width, size()); ++run) {
      const TracedPlant::Course& course = plant_.courses[run];
      lanes->runs.push_back(
          {&course, lead_in_, duration, options.noise ? *options.noise / run : course.seed});
    }
    lanes->rollout.emplace(plant_, step_, *stand_ins_, lanes->runs, rolling);
    if (differentiable_) lanes->rollout->record_in(lanes->recording);
    lanes->tracks.clear(detail::TrackSlots{plant_.site_count}.count());
    lanes->unlimited.clear(plant_.site_count);
    observe(*lanes);
    return lanes;
  });
}

Episodes::~Episodes() = default;

void Episodes::observe(Lanes& lanes) {
  detail::Rollout<float>& rollout = *lanes.rollout;
  const float* const measured = rollout.measure(sample_, differentiable_ ? &lanes.recording : nullptr);
  rollout.watch_synchronism(sample_,
                            std::max(static_cast<double>(sample_), 0.0) * plant_.controller.sample_time);
  const std::size_t count = plant_.site_count * measured_per_site;
  const float* const swing = rollout.plant.observed(plant_.observed.swing());
  for (std::size_t lane = 0; lane < lanes.runs.size(); ++lane) {
    const bool is_lost = rollout.lost_synchronism[lane].has_value();
    const std::size_t run = lanes.first + lane;
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t tap = i / measured_per_site * measurement_count + i % measured_per_site;
      measurements_[run * count + i] = is_lost ? 0 : measured[tap * width + lane];
    }
    swings_[run] = is_lost ? 0 : swing[lane];
  }
  if (sample_ < 0) return;
  float* const row = lanes.tracks.append();
  detail::TrackSlots{plant_.site_count}.for_each_observed(
      plant_.observed, [&](std::size_t slot, std::size_t place) {
        copy_slots(rollout.plant.observed(place), 1, row + slot * width);
      });
}

void Episodes::step(std::span<const float> outputs) {
  const std::size_t sites = plant_.site_count;
  if (is_over()) base::fail("the episodes are over; reset them");
  if (outputs.size() != size() * sites)
    base::fail("{} actions are given, and {} runs with {} sites need {}", outputs.size(), size(), sites,
               size() * sites);
  const auto limit = static_cast<float>(plant_.controller.limit);
  const auto step_pack = [&](Lanes& lanes) {
    float* const unlimited = differentiable_ ? lanes.unlimited.append() : nullptr;
    for (std::size_t site = 0; site < sites; ++site) {
      detail::Row<float> limited{};
      for (std::size_t lane = 0; lane < lanes.runs.size(); ++lane) {
        const float output = outputs[(lanes.first + lane) * sites + site];
        limited[lane] = std::isnan(output) ? 0 : std::clamp(output, -limit, limit);
        if (unlimited != nullptr) unlimited[site * width + lane] = limited[lane] == output ? 1 : 0;
      }
      lanes.rollout->actuate(site, limited.data());
    }
    lanes.rollout->plant.advance(sample_ - 1, sample_, plant_.controller.sample_time);
    observe(lanes);
  };
  ++sample_;
  // A pack's step takes microseconds, so only many together are worth a thread.
  constexpr std::size_t packs_per_job = 16;
  const auto step_job = [&](std::size_t job) {
    for (std::size_t pack = job * packs_per_job; pack < std::min((job + 1) * packs_per_job, packs_.size());
         ++pack)
      step_pack(*packs_[pack]);
  };
  if (packs_.size() <= packs_per_job) return step_job(0);
  base::parallel_for((packs_.size() + packs_per_job - 1) / packs_per_job, step_job);
}

Track Episodes::track(std::size_t run) const {
  Lanes& lanes = *packs_.at(run / width);
  const auto column = [&](std::size_t slot) {
    std::vector<double> values(lanes.tracks.rows());
    for (std::size_t row = 0; row < values.size(); ++row)
      values[row] = lanes.tracks.at(row, slot)[run % width];
    return values;
  };
  const detail::TrackSlots slots{plant_.site_count};
  Track found{.swing = column(detail::TrackSlots::swing()),
              .lost_synchronism = lanes.rollout->lost_synchronism[run % width]};
  for (std::size_t site = 0; site < slots.sites; ++site) {
    found.voltage.push_back(column(detail::TrackSlots::voltage(site)));
    found.power.push_back(column(slots.power(site)));
  }
  return found;
}

std::vector<float> Episodes::gradient(const Judge& judge) const {
  if (!differentiable_) base::fail("these episodes keep no record for a gradient; make them differentiable");
  if (!is_over()) base::fail("a gradient needs whole episodes; step them to their end first");
  const std::size_t sites = plant_.site_count;
  const std::size_t steps = lead_in_ + samples_ - 1;
  const detail::TrackSlots slots{sites, sites};
  const Kernel step_back(adjoint_of(plant_.step, Wanted::inputs));
  std::vector<float> found(steps * size() * sites);
  base::parallel_for(packs_.size(), [&](std::size_t pack) {
    Lanes& lanes = *packs_[pack];
    detail::Tape<float> tape;
    tape.clear(slots.count());
    while (tape.rows() <= steps) std::fill_n(tape.append(), slots.count() * width, 0);
    for (std::size_t lane = 0; lane < lanes.runs.size(); ++lane) {
      const std::vector<double> zeros(samples_);
      Track slopes{.swing = zeros, .voltage = std::vector(sites, zeros), .power = std::vector(sites, zeros)};
      judge(lanes.first + lane, track(lanes.first + lane), &slopes);
      const auto write = [&](const std::vector<double>& values, std::size_t slot) {
        for (std::size_t k = 0; k < samples_; ++k)
          tape.at(lead_in_ + k, slot)[lane] = static_cast<float>(values[k]);
      };
      write(slopes.swing, detail::TrackSlots::swing());
      for (std::size_t site = 0; site < sites; ++site) {
        write(slopes.voltage[site], detail::TrackSlots::voltage(site));
        write(slopes.power[site], slots.power(site));
      }
    }
    // The adjoint uses up the list of the events, and may be asked for again.
    const auto changes = lanes.recording.changes;
    detail::RolloutAdjoint<float>(plant_, step_back, *stand_ins_, lanes.runs, false)
        .run(lanes.recording, tape);
    lanes.recording.changes = changes;
    for (std::size_t k = 0; k < steps; ++k) {
      for (std::size_t i = 0; i < lanes.runs.size() * sites; ++i) {
        const std::size_t lane = i / sites;
        const bool counts =
            lanes.unlimited.at(k, i % sites)[lane] != 0 && !lanes.rollout->lost_synchronism[lane];
        found[(k * size() + lanes.first) * sites + i] =
            counts ? tape.at(k, slots.output(i % sites))[lane] : 0;
      }
    }
  });
  return found;
}

}  // namespace nnpss::plant::lanes
