#include "evaluate/trial_set.hpp"

namespace nnpss::evaluate {

using plant::lanes::Pack;

TrialSet::TrialSet(std::span<const Trial> trials)
    : trials_(trials),
      pack_size_(trials.empty() ? 1 : Pack::size_for(trials[0].system())),
      packs_((trials.size() + pack_size_ - 1) / pack_size_) {}

std::vector<Outcome> TrialSet::run_pack(std::size_t pack, const Choice& stabilizers, RunLength length,
                                        const Patience& patience) const {
  const auto trials = trials_.subspan(first_of(pack), std::min(pack_size_, trials_.size() - first_of(pack)));
  std::call_once(packs_[pack].once, [&] {
    std::vector<Pack::Member> members;
    for (const Trial& trial : trials)
      members.push_back({&trial.system(), trial.scenario().events, trial.unit()});
    packs_[pack].pack.emplace(std::move(members));
  });
  std::vector<plant::SimulationOptions> options;
  for (const Trial& trial : trials)
    options.push_back(trial.options(stabilizers(first_of(pack) + options.size()), length));
  std::vector<Outcome> outcomes(trials.size());
  const auto summaries = packs_[pack].pack->run(options, [&](std::size_t i) {
    if (!patience) return trials[i].recorder(outcomes[i], length);
    return trials[i].recorder(outcomes[i], length,
                              [&patience, i](Seconds unsettled) { return patience(i, unsettled); });
  });
  for (std::size_t i = 0; i < trials.size(); ++i)
    trials[i].judge(outcomes[i], summaries[i], options[i].stabilizers);
  return outcomes;
}

std::vector<std::optional<Metrics>> TrialSet::metrics(const plant::Placements& stabilizers) const {
  return map(always(stabilizers), RunLength::whole,
             [](std::size_t /*index*/, Outcome& outcome) { return outcome.metrics; });
}

}  // namespace nnpss::evaluate
