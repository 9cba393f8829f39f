// Ways in which a spectrum misleads, which show only when the orbit is followed a little
// further. All take orbits whose regimes and footholds are known, and only set flags.
#pragma once

#include "engine/orbit/batch.hpp"

namespace orbitscan {

/// Where a flow's rates jump with the state, the tangent vectors miss the jump.
void check_for_jumps(Batch& batch);

/// An orbit can be caught, by its start or by rounding, in a set that it would leave after any
/// nudge: a species at exactly 0 that could invade, or twins in exact step that would part. The
/// growth away from that set then passes for chaos on an attractor.
void check_for_traps(Batch& batch);

/// One step of a map that shrinks a direction below rounding error makes its exponent -inf, just as
/// a singular Jacobian does.
void check_for_wipeouts(Batch& batch);

}  // namespace orbitscan
