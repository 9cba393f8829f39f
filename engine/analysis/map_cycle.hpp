// Has an orbit of a map really settled on a cycle, and on which?
//
// A state that comes back proves little: a slow spiral near a resonance returns after 4 or 5 steps,
// and a chaotic orbit can pass any unstable cycle as closely as it likes. So the cycle itself is
// found by Newton's method, at the least period that fits, and its multipliers decide.
#pragma once

#include "engine/analysis/cycle_newton.hpp"

namespace orbitscan {

/// It searches for many orbits at once, which must come in order of their `steps`.
class MapCycleFinder {
 public:
  explicit MapCycleFinder(MapWalker& walker) : walker_(walker), newton_(walker) {}

  /// The cycles of orbits whose states are the same, to rounding, after their steps.
  void after_return(std::span<CycleQuest> quests);

  /// Cycles near orbits that come closest to their states after their steps: one that attracts the
  /// orbit, which is checked by following it for at most `patience` more steps, or else one that
  /// repels.
  void near_return(std::span<CycleQuest> quests, double patience);

 private:
  /// For so many times their steps.
  void follow_orbits(std::span<CycleQuest> quests, int times);
  void shorten(const CycleTrials& trials);

  MapWalker& walker_;
  CycleNewton newton_;
  std::vector<double> orbits_;
  std::vector<kernel::Walk> walks_;
  std::vector<CycleTrial> trials_;
};

}  // namespace orbitscan
