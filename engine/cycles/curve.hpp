// A curve of bifurcations of cycles across two parameters.
#pragma once

#include "engine/cycles/branch.hpp"

namespace orbitscan::cycles {

struct CurveSeed {
  Bifurcation kind;
  Cycle cycle;
  Vector across;   ///< the tangent of the branch on which it was found
  long parameter;  ///< that was fixed along that
  int period;
};

/// For an `event` on a branch along one of two parameters, with the other at `share` of its range.
CurveSeed curve_seed(const CycleEvent& event, int period, long along, double share);

/// The cycles that stand for an infinite period are any that are long enough, so such a curve is
/// told by its parameters alone.
void forget_time(Signature& signature);

Line follow_curve(const CycleWindow& window, const CurveSeed& seed,
                  const std::function<void()>& on_step);

}  // namespace orbitscan::cycles
