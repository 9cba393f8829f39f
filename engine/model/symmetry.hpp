// Variables that drift together: those whose common shift changes nothing but the phases of waves.
//
// Two pendula on one spring turn together, and the time of the last reset moves with t. Each such
// follower is measured from its leaders. Only a leader then drifts, as an angle or a counter does
// (drift.hpp).
#pragma once

#include "engine/model/model.hpp"

namespace orbitscan {

/// The `follower` is measured from `weight` times the `leader`.
struct Offset {
  static constexpr int time = -1;  ///< as a leader

  int follower;
  int leader;
  double weight;
};

/// Rewrites the `model`, and `further` formulas of it, in such differences.
std::vector<Offset> measure_from_leaders(Model& model, std::vector<NodeId>& further);

}  // namespace orbitscan
