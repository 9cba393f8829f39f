// Functions of a cycle's multipliers that change their sign at its bifurcations, and at the special
// points on curves of those.
#pragma once

#include <span>

#include "engine/cycles/floquet.hpp"

namespace orbitscan::cycles {

/// 0 on a curve of that kind, and about the critical multiplier's growth beside it.
double test_function(Bifurcation kind, const Multipliers& multipliers);

/// The leading growth, without the critical multipliers.
double other_growth(Bifurcation kind, const Multipliers& multipliers);

struct Mark {
  Bifurcation kind;
  double value;  ///< which changes its sign there
  bool ends_curve = false;
};

/// The special points that can lie on a curve of that kind.
std::vector<Mark> marks_on(Bifurcation kind, const Multipliers& multipliers);

}  // namespace orbitscan::cycles
