// Finds a curve of bifurcations of cycles beside a guess.
//
// With two parameters the cycles form a surface, and the curve is where a function of their
// multipliers is 0 on it. The secant method finds that across the curve, which needs no second
// derivatives. Where two branches cross, the equations are singular on the curve itself, so the
// point is interpolated between cycles that keep their distance.
#pragma once

#include "engine/cycles/solver.hpp"

namespace orbitscan::cycles {

/// A cycle on the curve. Its first tangent runs along the curve, and the second across it.
struct CurvePlace {
  CyclePoint point;
  double slope = 0;  ///< of the test function, across
};

class CurveCorrector {
 public:
  CurveCorrector(CycleSolver& solver, Bifurcation kind, double log_time)
      : log_time(log_time), solver_(solver), kind_(kind) {}

  /// It moves along the second of the `directions`, and not along the first. The `slope` is an
  /// estimate, or 0.
  std::optional<CurvePlace> find(Cycle guess, std::vector<Vector> directions,
                                 const CycleMetric& metric, double slope);

  double log_time;  ///< of the cycles that stand for an infinite period

 private:
  [[nodiscard]] double value(const CyclePoint& point) const;
  /// From a cycle `beside` the curve.
  std::optional<CurvePlace> with_tangents(const Cycle& cycle, const CyclePoint& beside,
                                          const std::vector<Vector>& directions,
                                          const CycleMetric& metric, double slope);

  CycleSolver& solver_;
  Bifurcation kind_;
};

}  // namespace orbitscan::cycles
