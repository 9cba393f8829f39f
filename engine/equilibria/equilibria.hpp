// The equilibria of a flow, or the fixed points and cycles of a map, with their stability.
#pragma once

#include "engine/equilibria/search.hpp"
#include "engine/equilibria/stability.hpp"

namespace orbitscan {

struct Equilibrium {
  std::vector<Vector> points;    ///< one, or all of a cycle's
  Eigenvalues eigenvalues;       ///< with a scheme, its map's
  Eigenvalues flow_eigenvalues;  ///< only with a scheme
  Stability type = Stability::none;
  bool is_flow_sink = false;
  std::optional<StepAnalysis> steps;  ///< for a flow's hyperbolic equilibria
};

struct Equilibria {
  std::vector<Equilibrium> found;
  Coverage coverage = Coverage::proven;
  bool has_continuum = false;
};

struct EquilibriumSearch {
  std::vector<Interval> box;
  Vector guess;
  int budget = 0;
  /// If the system is a flow: the scheme to judge it by, and its step. With Scheme::none the type
  /// is the flow's own, and the critical step Euler's.
  Scheme scheme = Scheme::none;
  double step = 0;
};

/// Cycles have exactly the system's period, and each is given once.
Equilibria find_equilibria(System& system, const EquilibriumSearch& search,
                           const std::function<void()>& on_progress);

/// The pieces that a search can afford: about a second's worth, or less if it is one of many.
int search_budget(const System& system, bool one_of_many);

}  // namespace orbitscan
