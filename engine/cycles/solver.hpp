// Solves for cycles within a window of parameters, on meshes that suit them.
#pragma once

#include <string>

#include "engine/cycles/collocation.hpp"
#include "engine/cycles/floquet.hpp"
#include "engine/cycles/tolerances.hpp"

namespace orbitscan::cycles {

/// The lists have an entry for each of the field's variables.
struct CycleWindow {
  Field field;
  VariableSizes sizes;
  Vector start;
  std::vector<Interval> box;  ///< in which a cycle's mean must lie
  std::vector<std::uint8_t> is_population;
  /// The ranges are wanted of the variables `outputs` x + `offsets`.
  Matrix outputs;
  Vector offsets;
  int max_period = 1;

  [[nodiscard]] long variables() const { return field.n - (field.is_driven ? 1 : 0); }
};

struct CyclePoint {
  Cycle cycle;
  std::vector<Vector> tangents;  ///< one for each parameter
  MeshSurvey survey = {};
  Multipliers multipliers = {};
  /// 1 or -1. On one mesh it changes where another branch crosses, and not at a fold.
  double orientation = 1;

  void turn_round() {
    tangents[0] *= -1;
    orientation = -orientation;
  }
};

/// It has a copy of the window, so each thread can have a solver of its own.
class CycleSolver {
 public:
  explicit CycleSolver(CycleWindow window) : window(std::move(window)) {}
  CycleSolver(const CycleSolver&) = delete;
  CycleSolver& operator=(const CycleSolver&) = delete;

  [[nodiscard]] CycleMetric metric(const Cycle& cycle) const {
    return {cycle, window.sizes, field.wraps};
  }

  /// The cycle that differs from `guess` at right angles to the `directions`, of which there is one
  /// for each parameter. Each tangent has the product 1 with its own direction and 0 with the
  /// other.
  std::optional<CyclePoint> solve(const Cycle& guess, const std::vector<Vector>& directions,
                                  const CycleMetric& metric, const NewtonRule& rule = corrector);
  /// The same on new meshes, for as long as they are needed.
  std::optional<CyclePoint> refine(CyclePoint point);
  /// From a rough `guess`, whose mesh may be poor.
  std::optional<CyclePoint> settle(Cycle guess, std::vector<Vector> directions);
  Vector free_change(const Cycle& cycle, const Vector& direction);

  /// Puts a cycle that is given in plain values into the coordinates that suit it.
  [[nodiscard]] Cycle in_own_coordinates(Cycle cycle) const;

  CycleWindow window;
  Field& field = window.field;
  std::string failure;  ///< why the last call gave nothing

 private:
  std::optional<CyclePoint> on_new_mesh(const CyclePoint& point);

  Collocation collocation_{field};
};

/// The change of one parameter alone.
inline Vector parameter_direction(const Cycle& cycle, long parameter = 0) {
  return Vector::Unit(cycle.u.size(), cycle.parameters_at() + parameter);
}

/// Hermite's cubic through two points on one mesh, along their first tangents.
Cycle between(const CyclePoint& a, const CyclePoint& b, const CycleMetric& metric, double share);

}  // namespace orbitscan::cycles
