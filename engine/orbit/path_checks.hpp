// Two ways in which a spectrum misleads, which show only in the Jacobians along the orbit.
//
// A variable that is exactly 0, by its start or by rounding, may be unable to leave 0 although it
// would grow if it could. Its growth then passes for chaos on an attractor, so the orbit is called
// `repelling`. And where a flow's rates jump with the state, the tangent vectors miss the jump.
#pragma once

#include "engine/orbit/batch.hpp"

namespace orbitscan {

/// For orbits whose regimes and footholds are known.
void check_paths(Batch& batch);

}  // namespace orbitscan
