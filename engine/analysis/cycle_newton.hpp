// Newton's method on cycles of a map, and their multipliers. All trials take each iteration
// together, so that they share lanes.
#pragma once

#include "engine/algebra/newton.hpp"
#include "engine/analysis/map_walker.hpp"

namespace orbitscan {

/// A guess that an orbit is near a cycle of some period.
struct CycleTrial {
  CycleTrial(CycleQuest& quest, int period) : quest(&quest), period(period), point(quest.state) {}

  CycleQuest* quest;
  int period;
  ShortList<double> point;
  std::optional<InvariantSet> cycle;

  // What one period from `point` gave.
  ShortList<double> end;
  ShortList<double> product;  ///< of the Jacobians, column by column
  kernel::ProductScales scales{};
  NewtonProgress progress;
};

using CycleTrials = std::vector<CycleTrial*>;

/// Per period. A cycle that contracts by less may be neutral.
constexpr double weak_contraction = 1e-6;

class CycleNewton {
 public:
  explicit CycleNewton(MapWalker& walker) : walker_(walker) {}

  /// Gives each trial the cycle to which the method converges, without leaving `reach` of the
  /// orbit.
  void refine(CycleTrials trials, double reach);
  /// Gives each the cycle through its point as it is.
  void accept(CycleTrials trials);

 private:
  void linearise(const CycleTrials& trials);
  void describe(const CycleTrials& trials);
  void check_weak_cycles(CycleTrials trials);
  /// The logarithms of the multipliers; returns whether rounding has spared them.
  bool find_multipliers(const CycleTrial& trial, ShortList<double>& logs);

  MapWalker& walker_;
  std::vector<kernel::Walk> walks_;
};

}  // namespace orbitscan
