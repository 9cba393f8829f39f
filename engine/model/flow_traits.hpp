// What the form of a flow's equations says about its orbits.
#pragma once

#include <optional>
#include <span>

#include "engine/model/model.hpp"

namespace orbitscan {

struct FlowTraits {
  /// For each variable, whether its rate vanishes with it, as a population's does. It then never
  /// changes sign, and can be integrated to relative accuracy however small it gets.
  std::vector<bool> keeps_sign;
  /// Whether the equations use t only inside sin, cos or mod, at rates that parameters fix.
  bool has_periodic_drive = false;
  /// The periods of those terms.
  Graph graph;
  std::vector<NodeId> drive_periods;
};

FlowTraits flow_traits(const Model& flow);

/// The least common multiple of `periods`, if it is at most 64 times the longest; else 0.
double common_period(std::span<const double> periods);

/// Whether some rate can jump as the state moves, which tangent vectors do not see.
bool may_jump(const Model& flow);

}  // namespace orbitscan
