#include "engine/analysis/cycle_capture.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "engine/algebra/portable_math.hpp"
#include "engine/support/journal.hpp"

namespace orbitscan {
namespace {

// The test counts periods, and contraction as the logarithm of a factor.

/// Enough periods to see the envelope of an orbit that spirals in.
constexpr double fewest_periods = 32;
/// The least contraction that can be told from the wobble of a spiral, and the first that is tried.
constexpr double least_contraction = 0.05;
constexpr double first_contraction = 0.06;
/// Each further try is this many times longer, until the linear terms alone would have given
/// `last_contraction`. An orbit that has still not closed in is held by something else.
constexpr double longer_try = 8;
constexpr double last_contraction = 200;
/// The orbit must close in at this share of the rate that the multipliers give.
constexpr double share_of_linear_rate = 0.5;
/// No more than this is asked for, so that rounding error cannot fail the test.
constexpr double enough_contraction = 5;
/// Distance. This near, no other attractor fits between the orbit and the cycle.
constexpr double no_room = 1e-7;
/// Steps, after which a state that has arrived or left is followed no further.
constexpr long longest_leg = 4096;

struct CaptureTest {
  const CycleQuest* quest;
  InvariantSet* cycle;
  double periods;
  double most_periods;
  bool has_failed = false;

  [[nodiscard]] double rate() const { return -cycle->exponents[0] * cycle->period; }
};

/// A state that is some `share` of the way from the cycle to the orbit. Its greatest distances in
/// the first and the last quarter of the attempt's periods are compared.
class Follower {
 public:
  Follower(CaptureTest& attempt, double share)
      : attempt_(&attempt),
        periods_(std::lround(std::min(attempt.periods, attempt.most_periods))),
        x_(attempt.quest->state),
        reach_(x_.size()) {
    for (std::size_t i = 0; i < x_.size(); ++i) {
      x_[i] = centre()[i] + share * attempt.quest->metric.difference(x_[i], centre()[i], i);
    }
    early_ = attempt.quest->distance(x_.data(), centre());
  }

  kernel::Walk next_leg() {
    const long quarter = periods_ / 4;
    const long end = turn_ < quarter              ? quarter
                     : turn_ < periods_ - quarter ? periods_ - quarter
                                                  : periods_;
    const int period = attempt_->cycle->period;
    const long turns = std::min(end - turn_, std::max(longest_leg / period, 1L));
    turn_ += turns;
    return {.row = attempt_->quest->row,
            .steps = turns * period,
            .from = x_.data(),
            .to = x_.data(),
            .result = reach_.data(),
            .centre = centre(),
            .stride = period};
  }

  /// Takes in that leg, and returns whether it was the last.
  bool has_finished() {
    const CycleQuest& quest = *attempt_->quest;
    for (std::size_t i = 0; i < x_.size(); ++i) {
      reach_[i] = centre()[i] + std::copysign(reach_[i], centre()[i]);
    }
    const double farthest = quest.distance(reach_.data(), centre());
    if (turn_ <= periods_ / 4) early_ = std::max(early_, farthest);
    if (turn_ > periods_ - periods_ / 4) late_ = std::max(late_, farthest);
    attempt_->has_failed |= farthest > 1;
    if (attempt_->has_failed || quest.distance(x_.data(), centre()) <= rounding_level) return true;
    if (turn_ < periods_) return false;
    const double expected = attempt_->rate() * 0.75 * static_cast<double>(periods_);
    attempt_->has_failed = late_ > early_ * portable::exp(-std::min(share_of_linear_rate * expected,
                                                                    enough_contraction));
    return true;
  }

  void keep(Archive& archive) { archive(attempt_->has_failed, turn_, early_, late_, x_); }

 private:
  [[nodiscard]] const double* centre() const { return attempt_->cycle->points.data(); }

  CaptureTest* attempt_;
  long periods_;
  long turn_ = 0;
  double early_ = 0;
  double late_ = 0;
  ShortList<double> x_;
  ShortList<double> reach_;
};

void follow_all(MapWalker& walker, std::vector<Follower> followers) {
  std::vector<kernel::Walk> walks;
  std::vector<std::size_t> open(followers.size());
  std::iota(open.begin(), open.end(), 0);
  const auto all = [&](Archive& archive) {
    for (Follower& follower : followers) archive(follower);
  };
  for (Resumable loop(open, all); loop.goes_on(!open.empty());) {
    walks.clear();
    for (const std::size_t k : open) walks.push_back(followers[k].next_leg());
    std::ranges::sort(walks, {}, &kernel::Walk::steps);
    walker.stray(walks);
    std::erase_if(open, [&](std::size_t k) { return followers[k].has_finished(); });
  }
}

}  // namespace

void test_capture(MapWalker& walker, const CycleTrials& trials, double patience) {
  std::vector<CaptureTest> attempts;
  for (CycleTrial* trial : trials) {
    if (!trial->cycle || !trial->cycle->attracts()) continue;
    InvariantSet& cycle = *trial->cycle;
    cycle.captures_orbit = cycle.distance <= rounding_level;
    CaptureTest attempt{trial->quest, &cycle, 0, std::max(patience / cycle.period, fewest_periods)};
    if (cycle.captures_orbit || attempt.rate() * attempt.most_periods < least_contraction) continue;
    attempt.periods = std::max(first_contraction / attempt.rate(), fewest_periods);
    attempts.push_back(attempt);
  }
  while (!attempts.empty()) {
    std::vector<Follower> orbits;
    orbits.reserve(attempts.size());
    for (CaptureTest& attempt : attempts) orbits.emplace_back(attempt, 1);
    follow_all(walker, std::move(orbits));
    std::vector<Follower> between;
    for (CaptureTest& attempt : attempts) {
      if (attempt.has_failed || attempt.cycle->distance < no_room) continue;
      for (const double share : {0.5, 0.25, 0.125}) between.emplace_back(attempt, share);
    }
    follow_all(walker, std::move(between));
    std::erase_if(attempts, [](CaptureTest& attempt) {
      attempt.cycle->captures_orbit = !std::exchange(attempt.has_failed, false);
      const double periods = std::exchange(attempt.periods, attempt.periods * longer_try);
      return attempt.cycle->captures_orbit || periods >= attempt.most_periods ||
             periods * attempt.rate() > last_contraction;
    });
  }
}

}  // namespace orbitscan
