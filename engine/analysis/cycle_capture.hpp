// Whether orbits of a map are in the basins of the attracting cycles that were found near them.
#pragma once

#include "engine/analysis/cycle_newton.hpp"

namespace orbitscan {

/// Sets `captures_orbit` of each trial's cycle. The orbit and three states between it and the cycle
/// must each close in at no less than half the linear rate, which an attractor in between would
/// prevent. Each is followed for at most `patience` steps.
void test_capture(MapWalker& walker, const CycleTrials& trials, double patience);

}  // namespace orbitscan
