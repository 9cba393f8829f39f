#include "engine/analysis/map_cycle.hpp"

#include <algorithm>
#include <cmath>

#include "engine/analysis/cycle_capture.hpp"

namespace orbitscan {
namespace {

// Distances are relative to the variables' sizes.

/// How far from an orbit a cycle is looked for, and from one that has come back to rounding error.
constexpr double neighbourhood = 0.05;
constexpr double close_neighbourhood = 1e-6;
/// An orbit that alternates about a weakly attracting cycle comes back after two periods long
/// before it does after one. So a divisor of its return is tried if it comes back this near.
constexpr double near_divisor = 1e-7;
/// Two points of a cycle that Newton's method has found are the same point.
constexpr double same_point = 1e-9;
/// Of the divisors of a near return, so many are given to Newton's method.
constexpr int most_periods_tried = 6;
/// An orbit whose second return misses by this many times its first is moving on steadily.
constexpr double steady_miss = 1.5;

/// How far the orbit's first `steps` states are, at most, from those `shift` steps later; or the
/// first distance beyond `enough`.
double separation(const CycleQuest& quest, int shift, int steps, double enough) {
  const std::size_t n = quest.state.size();
  const std::size_t count = std::min(steps * n, quest.orbit.size() - shift * n);
  return quest.metric.greatest_distance(quest.orbit.first(count), &quest.orbit[shift * n], enough);
}

/// On an invariant curve, twice the steps miss by twice as much, and no cycle has been found.
bool may_have_doubled(const CycleQuest& quest) {
  const auto miss = [&](int steps) {
    return quest.metric.distance(quest.state.data(), &quest.orbit[steps * quest.state.size()]);
  };
  return quest.cycle || miss(2 * quest.steps) < steady_miss * miss(quest.steps);
}

/// The least divisor of `steps` beyond `after` that passes the `test`, or 0.
template <class Test>
int next_divisor(int steps, int after, Test test) {
  int low = 1;
  for (; low * low < steps; ++low) {
    if (low > after && steps % low == 0 && test(low)) return low;
  }
  for (low -= low * low > steps ? 1 : 0; low > 0; --low) {
    if (steps % low == 0 && steps / low > after && test(steps / low)) return steps / low;
  }
  return 0;
}

CycleTrials pointers_to(std::vector<CycleTrial>& trials) {
  CycleTrials pointers(trials.size());
  std::ranges::transform(trials, pointers.begin(), [](CycleTrial& trial) { return &trial; });
  return pointers;
}

/// An orbit whose search goes on, and the last period that was tried.
struct OpenQuest {
  CycleQuest* quest;
  int period = 0;
  double apart = 0;  ///< of its states, one such period on
};

std::vector<OpenQuest> opened(std::span<CycleQuest> quests) {
  std::vector<OpenQuest> open(quests.size());
  std::ranges::transform(quests, open.begin(), [](CycleQuest& quest) { return OpenQuest{&quest}; });
  return open;
}

}  // namespace

void MapCycleFinder::follow_orbits(std::span<CycleQuest> quests, int times) {
  std::size_t total = 0;
  for (const CycleQuest& quest : quests) total += (times * quest.steps + 1) * quest.state.size();
  if (orbits_.size() < total) orbits_.resize(total);
  walks_.clear();
  double* free = orbits_.data();
  for (CycleQuest& quest : quests) {
    const std::size_t n = quest.state.size();
    const int steps = times * quest.steps;
    quest.orbit = {free, (steps + 1) * n};
    std::ranges::copy(quest.state, free);
    walks_.push_back({.row = quest.row,
                      .steps = steps,
                      .from = free,
                      .to = free + steps * n,
                      .result = free + n});
    free += quest.orbit.size();
  }
  walker_.record(walks_);
  for (CycleQuest& quest : quests) quest.metric.include(quest.orbit);
}

void MapCycleFinder::after_return(std::span<CycleQuest> quests) {
  follow_orbits(quests, 1);
  std::vector<CycleTrial> neutral;
  // Each round tries a longer divisor, and the last is the return itself.
  for (std::vector<OpenQuest> open = opened(quests); !open.empty();) {
    trials_.clear();
    for (auto& [quest, period, apart] : open) {
      const int steps = quest->steps;
      period = next_divisor(steps, period, [&, quest = quest, &apart = apart](int divisor) {
        apart = divisor == steps ? 0 : separation(*quest, divisor, steps, near_divisor);
        return apart <= near_divisor;
      });
      trials_.emplace_back(*quest, period);
    }
    newton_.refine(pointers_to(trials_), close_neighbourhood);
    auto trial = trials_.begin();
    std::erase_if(open, [&](const OpenQuest& each) {
      std::optional<InvariantSet>& cycle = trial++->cycle;
      const bool is_on_it = each.apart <= rounding_level;
      if (cycle && (cycle->attracts() || is_on_it)) {
        each.quest->cycle = std::move(cycle);
        return true;
      }
      // Newton's method fails on a neutral cycle, but the orbit is on it already.
      if (is_on_it) neutral.emplace_back(*each.quest, each.period);
      return is_on_it;
    });
  }
  newton_.accept(pointers_to(neutral));
  for (CycleTrial& trial : neutral) {
    InvariantSet& cycle = trial.quest->cycle.emplace(std::move(trial.cycle.value()));
    if (cycle.attracts() && -cycle.exponents[0] * cycle.period <= weak_contraction) {
      cycle.exponents[0] = 0;
      cycle.attraction = Attraction::neutral;
    }
  }
  for (CycleQuest& quest : quests)
    quest.cycle.value().captures_orbit = !quest.cycle.value().repels();
}

/// Newton's method may have found a shorter cycle, gone round several times.
void MapCycleFinder::shorten(const CycleTrials& trials) {
  CycleTrials shortened;
  for (CycleTrial* trial : trials) {
    if (!trial->cycle) continue;
    const std::span<const double> points = trial->cycle->points;
    const std::size_t n = trial->point.size();
    const int least = next_divisor(trial->period, 0, [&](int divisor) {
      return divisor == trial->period ||
             trial->quest->distance(points.data(), &points[divisor * n]) <= same_point;
    });
    if (least == trial->period) continue;
    trial->period = least;
    trial->point.assign(points.first(n));
    shortened.push_back(trial);
  }
  newton_.accept(std::move(shortened));
}

void MapCycleFinder::near_return(std::span<CycleQuest> quests, double patience) {
  // Twice the steps are tried too: just after a period doubling the orbit may still be nearer to
  // the old cycle.
  follow_orbits(quests, 2);
  std::vector<OpenQuest> open = opened(quests);
  for (int round = 0; round < most_periods_tried && !open.empty(); ++round) {
    trials_.clear();
    std::erase_if(open, [&](OpenQuest& each) {
      CycleQuest& quest = *each.quest;
      if (quest.cycle && quest.cycle->captures_orbit) return true;
      // Over all the steps, since in a trough every short period seems to fit.
      each.period = next_divisor(2 * quest.steps, each.period, [&](int divisor) {
        return (quest.steps % divisor == 0 || may_have_doubled(quest)) &&
               separation(quest, divisor, std::max(divisor, quest.steps), neighbourhood) <=
                   neighbourhood;
      });
      if (each.period > 0) trials_.emplace_back(quest, each.period);
      return each.period == 0;
    });
    const CycleTrials trials = pointers_to(trials_);
    newton_.refine(trials, neighbourhood);
    shorten(trials);
    test_capture(walker_, trials, patience);
    for (CycleTrial& trial : trials_) {
      std::optional<InvariantSet>& known = trial.quest->cycle;
      if (trial.cycle && (trial.cycle->captures_orbit || (trial.cycle->repels() && !known))) {
        known = std::move(trial.cycle);
      }
    }
  }
}

}  // namespace orbitscan
