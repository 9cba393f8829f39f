// The stability of an equilibrium of a flow with delays.
#pragma once

#include "engine/analysis/delay_roots.hpp"
#include "engine/equilibria/equilibria.hpp"

namespace orbitscan {

/// Puts the `wanted` leading roots of the delay equation in the place of the eigenvalues that the
/// `equilibrium` has without its delays. Those that are not resolved are left out. There are
/// infinitely many, so it is never a source. `nodes` is as for `leading_roots`.
void judge_with_delays(const LinearDelays& system, int wanted, int nodes, Equilibrium& equilibrium);

}  // namespace orbitscan
