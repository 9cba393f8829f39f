// Where branches of cycles start: at Hopf points, on the paths of orbits, and at the bifurcations
// of other cycles.
#pragma once

#include "engine/cycles/vertex.hpp"

namespace orbitscan::cycles {

struct Seed {
  Cycle guess;
  Vector direction;
  Signature signature;
  /// The bifurcation that the branch leaves. Without one it is followed both ways.
  std::optional<Vertex> origin = {};
  int periods = 1;  ///< of the cycle that it leaves, in one of its own
  /// How far it may be from a known branch, to count as on that.
  double known_within = HUGE_VAL;
  Multipliers multipliers = {};  ///< if it has been solved
  bool is_sure = true;           ///< there is a cycle, so that a failure must be reported
  bool slides = false;           ///< as its OrbitPath does
};

/// One period of an orbit. The states are plain, at the nodes between these edges in time.
struct OrbitPath {
  Vector parameters;
  std::vector<double> edges;
  std::vector<double> states;  ///< [node][variable]
  bool slides = false;         ///< along a surface
};

Seed seed_at(const CycleWindow& window, const Cycle& cycle);
/// The cycle of no amplitude at a Hopf point.
Vertex hopf_vertex(CycleSolver& solver, const Event& hopf);
std::optional<Seed> hopf_seed(CycleSolver& solver, const Event& hopf);
Seed path_seed(CycleSolver& solver, const OrbitPath& path);
/// For a forced flow: a state at rest, as a guess at the response to a weak drive.
Seed resting_seed(CycleSolver& solver, const Site& site);
/// The branch that passes just beside `cycle`, which may be its bifurcation.
Seed seed_beside(const CycleWindow& window, Cycle cycle);

/// The branches that leave a cycle with a multiplier of -1 or 1.
/// `along` is the tangent of the cycle's own branch.
std::vector<Seed> doubled_offshoot(CycleSolver& solver, const CyclePoint& point,
                                   const Vector& along);
std::vector<Seed> crossing_offshoots(CycleSolver& solver, const CyclePoint& point,
                                     const Vector& along);

}  // namespace orbitscan::cycles
