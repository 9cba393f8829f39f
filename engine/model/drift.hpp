// Variables that drift by design, and the core that is left of a model without their drift.
//
// A counter is a variable that no rate depends on. A clock has a fixed rate, which may be 0. An
// angle enters the equations only through sin, cos, tan or mod. For a map, "rate" is the step that
// is added to the variable.
#pragma once

#include <optional>

#include "engine/model/model.hpp"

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
  bool has_new_angles = false;
};

struct CoreRequest {
  bool takes_angles = true;
  std::vector<NodeId> formulas = {};  ///< counters are taken as 0 in them
  int auxiliary = -1;  ///< likewise in this aux quantity, if not negative, which becomes the first
};

/// Nothing if the model has no such variable. At least one variable is always kept.
std::optional<Core> core_of(const Model& model, const CoreRequest& request);

}  // namespace orbitscan
