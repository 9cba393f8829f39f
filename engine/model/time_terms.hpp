// The terms of a flow's equations that depend on the time alone, and could hide a pulse.
//
// Error control sees only what a step's stages sample. So steps must land where such a term jumps,
// has a corner or a peak, or is steepest. Between those times it has nothing to hide.
#pragma once

#include <optional>

#include "engine/model/graph.hpp"

namespace orbitscan {

struct TimeTerm {
  NodeId value = -1;
  std::vector<NodeId> derivatives;  ///< by the time, of order 0 to 2: their zeros are landed on
  std::vector<int> parameters;      ///< that it depends on
  std::vector<NodeId> periods;      ///< of its periodic parts
  bool is_periodic = false;         ///< it uses t nowhere else
};

/// Sums and products are taken apart. Plain waves such as 1 + a cos(w t) are left out, since no
/// step can miss them, unless they are raised to a high power or go into a function of the state.
std::vector<TimeTerm> time_terms(Graph& graph, const std::vector<NodeId>& roots);

/// How some formulas depend on the time.
struct Periodicity {
  std::vector<NodeId> periods;  ///< of each sin, cos or mod of t at a rate that parameters fix
  bool is_periodic = false;     ///< those are all their uses of t
  bool has_chirp = false;       ///< some sin, cos or mod of t has a rate that changes with t
};

Periodicity periodicity_of(Graph& graph, const std::vector<NodeId>& roots);

}  // namespace orbitscan
