// Variables that drift by design, and the core that is left of a model without their drift.
//
// A counter is a variable that no rate depends on. A clock has a fixed rate, which may be 0. An
// angle enters the equations only through sin, cos, tan or mod. For a map, "rate" is the step that
// is added to the variable.
#pragma once

#include <optional>

#include "engine/model/model.hpp"
#include "engine/model/symmetry.hpp"

namespace orbitscan {

struct Core {
  /// It has no counters, its clocks are written in t, and its angles are wrapped.
  Model model;
  std::vector<int> kept;         ///< [its variable]: that of the whole model
  std::vector<int> clocks;       ///< whose starting values are its last parameters
  std::vector<int> drifting;     ///< the counters, and the clocks that may move
  std::vector<int> rated;        ///< whose rates are its last aux quantities
  std::vector<NodeId> formulas;  ///< those that were asked for, in its own terms
  int removed = 0;               ///< variables, each of which has the exponent 0
  /// Some of its variables are measured from others, or from the time. They count as in the whole
  /// model.
  std::vector<Offset> offsets;
  /// Angles whose nodes are relative here, but not in the whole model: each with its first node
  /// there.
  std::vector<std::pair<int, int>> absolute_pasts;
  bool judges_all = false;   ///< it lacks a variable that would hide the whole model's cycles
  bool judges_open = false;  ///< it may decide an orbit that the whole model leaves open

  /// Takes the offsets out of a `state` of the whole model.
  void measure_from_leaders(std::span<double> state, double time) const {
    for (const auto& [follower, leader, weight] : offsets)
      state[follower] -= weight * (leader == Offset::time ? time : state[leader]);
  }
};

struct CoreRequest {
  bool takes_angles = true;           ///< and variables that drift together
  std::vector<NodeId> formulas = {};  ///< counters are taken as 0 in them
  int auxiliary = -1;  ///< likewise in this aux quantity, if not negative, which becomes the first
};

/// Nothing if the model has no such variable. At least one variable is always kept.
std::optional<Core> core_of(const Model& model, const CoreRequest& request);

}  // namespace orbitscan
