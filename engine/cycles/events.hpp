// The bifurcations within one step along a branch of cycles.
//
// As for equilibria, a bifurcation is where the number of growing modes changes. Along a canard the
// parameter's turning says nothing, since it is constant to rounding error.
#pragma once

#include "engine/cycles/seeds.hpp"

namespace orbitscan::cycles {

struct CycleEvent {
  Event event;
  Vertex vertex;
  Cycle cycle;
  Vector along;                      ///< the branch's tangent
  std::vector<Seed> offshoots = {};  ///< the branches that leave it
};

/// Whether no multiplier can have crossed the unit circle and come back between two cycles, and
/// none that was plainly off the circle has landed on it.
bool is_fine_enough(const Multipliers& from, const Multipliers& to);

Event event_at(Bifurcation kind, const Vertex& vertex);

struct StepEvents {
  std::vector<CycleEvent> events;  ///< in the order in which they are met
  /// The step seems to pass a crossing of branches, but no multiplier comes to 1. So it has leapt
  /// to a branch that only comes close.
  bool has_leapt = false;
};

/// The points are on one mesh.
StepEvents events_between(CycleSolver& solver, const CyclePoint& from, const CyclePoint& to);

}  // namespace orbitscan::cycles
