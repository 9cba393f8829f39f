// Every branch of equilibria along one parameter, and the bifurcations on them.
#pragma once

#include "engine/continuation/crew.hpp"
#include "engine/continuation/window.hpp"

namespace orbitscan {

/// A point of a map's cycle.
struct CycleStart {
  Site site;
  int period = 1;
};

/// Gives further cycles to start from, once the equilibria at the slices are known.
using CycleSource = std::function<std::vector<CycleStart>(const std::vector<Site>& equilibria)>;

/// `system` has one free parameter. Branches start from the equilibria at each slice of `span`,
/// from the branch points that those lead to, and for a map from its flips, up to `max_period`.
Diagram follow_branches(System& system, const Span& span, const EquilibriumSearch& search,
                        int max_period, const CycleSource& more_cycles, Crew& crew);

}  // namespace orbitscan
