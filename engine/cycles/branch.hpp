// One branch of cycles along a parameter, by pseudo-arclength continuation.
#pragma once

#include <functional>

#include "engine/cycles/events.hpp"

namespace orbitscan::cycles {

/// A branch, or a curve of bifurcations.
struct Line {
  Bifurcation kind = Bifurcation::limit_cycle;
  std::vector<Vertex> vertices = {};
  std::vector<CycleEvent> events = {};
  std::vector<Stall> stalls = {};
  std::vector<Seed> joins = {};          ///< the branches on which it ends
  std::optional<Signature> halved = {};  ///< the shorter cycle that it ends as
  std::vector<Site> exits = {};          ///< from the box
  int drive_periods = 0;
};

/// A branch that shrinks to a point is joined to the nearest of the `hopf_points`.
Line follow_branch(const CycleWindow& window, const Seed& seed,
                   const std::vector<Vertex>& hopf_points, const std::function<void()>& on_step);

}  // namespace orbitscan::cycles
