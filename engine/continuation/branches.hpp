// Every branch of equilibria along one parameter, and the bifurcations on them.
#pragma once

#include "engine/continuation/window.hpp"

namespace orbitscan {

/// `system` has one free parameter. Branches start from the equilibria at each slice of `span`,
/// from the branch points that those lead to, and for a map from its flips, up to `max_period`.
Diagram follow_branches(System& system, const Span& span, const EquilibriumSearch& search,
                        int max_period);

}  // namespace orbitscan
