#include <algorithm>
#include <cmath>

#include "base/progress.hpp"
#include "base/ranks.hpp"
#include "tune/optimiser.hpp"

namespace nnpss::tune {
namespace {

constexpr double attraction = 1.49;
constexpr Interval inertia_range{0.1, 1.1};
constexpr std::size_t stall_iterations = 20;
constexpr double stall_tolerance = 1e-6;

struct Particle {
  Point position, velocity, best;
  double best_cost = HUGE_VAL;
};

class Swarm {
 public:
  Swarm(const Search& search, std::size_t size, base::Seed seed)
      : search_(search),
        random_(seed),
        particles_(size),
        order_(random_.permutation(size)),
        least_neighbours_(std::max<std::size_t>(1, size / 4)),
        neighbours_(least_neighbours_) {
    for (std::size_t i = 0; i < size; ++i) {
      Particle& particle = particles_[i];
      for (std::size_t d = 0; d < search.dimensions; ++d) {
        particle.position.push_back(random_.uniform());
        particle.velocity.push_back(random_.uniform({-1, 1}));
      }
      if (i < search.hints.size()) particle.position = search.hints[i];
      particle.best = particle.position;
    }
    evaluate();
  }

  const Particle& leader() const { return *std::ranges::min_element(particles_, {}, &Particle::best_cost); }

  void iterate() {
    const double before = leader().best_cost;
    for (Particle& particle : particles_) move(particle, best_neighbour(particle));
    evaluate();
    if (leader().best_cost < before) {
      stalls_ = std::max(0, stalls_ - 1);
      neighbours_ = least_neighbours_;
    } else {
      ++stalls_;
      neighbours_ = std::min(neighbours_ + least_neighbours_, particles_.size());
    }
    inertia_ = std::clamp(inertia_ * (stalls_ < 2   ? 2
                                      : stalls_ > 5 ? 0.5
                                                    : 1),
                          inertia_range.low, inertia_range.high);
  }

 private:
  const Point& best_neighbour(const Particle& particle) {
    const Particle* best = nullptr;
    for (std::size_t i = 0; i < neighbours_; ++i) {
      std::swap(order_[i], order_[i + random_.below(order_.size() - i)]);
      const Particle& other = particles_[order_[i]];
      if (&other != &particle && (best == nullptr || other.best_cost < best->best_cost)) best = &other;
    }
    return (best == nullptr ? particle : *best).best;
  }

  void move(Particle& particle, const Point& guide) {
    for (std::size_t d = 0; d < search_.dimensions; ++d) {
      double& x = particle.position[d];
      double& v = particle.velocity[d];
      v = inertia_ * v + attraction * random_.uniform() * (particle.best[d] - x);
      v += attraction * random_.uniform() * (guide[d] - x);
      x += v;
      if (x < 0 || x > 1) v = 0;
      x = std::clamp(x, 0.0, 1.0);
    }
  }

  void evaluate() {
    const auto costs = base::divided_map(particles_.size(), [&](std::size_t i) {
      return search_.cost(particles_[i].position, particles_[i].best_cost);
    });
    for (std::size_t i = 0; i < costs.size(); ++i) {
      if (!(costs[i] < particles_[i].best_cost)) continue;
      particles_[i].best_cost = costs[i];
      particles_[i].best = particles_[i].position;
    }
  }

  const Search& search_;
  base::Random random_;
  std::vector<Particle> particles_;
  std::vector<std::size_t> order_;
  std::size_t least_neighbours_;
  std::size_t neighbours_;
  double inertia_ = inertia_range.high;
  int stalls_ = 0;
};

}  // namespace

Optimum particle_swarm(const Search& search, const Effort& effort) {
  const std::size_t size = effort.population > 0 ? effort.population : 200;
  const std::size_t iterations = effort.iterations > 0 ? effort.iterations : 200 * search.dimensions;
  base::Progress progress("Particle swarm", iterations);
  Swarm swarm(search, size, effort.seed);
  std::vector<double> history{swarm.leader().best_cost};
  while (history.size() <= iterations) {
    swarm.iterate();
    history.push_back(swarm.leader().best_cost);
    progress.advance();
    if (history.size() > stall_iterations &&
        *(history.rbegin() + stall_iterations) - history.back() < stall_tolerance)
      break;
  }
  return {swarm.leader().best, history.back(), history, size * history.size()};
}

}  // namespace nnpss::tune
