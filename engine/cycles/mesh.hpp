// How well a mesh suits its cycle, and a better one.
#pragma once

#include <complex>
#include <optional>

#include "engine/algebra/feedback_loops.hpp"
#include "engine/cycles/field.hpp"
#include "engine/cycles/metric.hpp"

namespace orbitscan::cycles {

struct MeshSurvey {
  /// [interval], in units of the target.
  std::vector<double> errors;
  std::vector<FeedbackLoop> loops;  ///< as the variables affect each other on this cycle
  /// [interval]: the Jacobian's eigenvalues in its middle, times its length, loop after loop; or
  /// none, if a bound shows that they are all resolved.
  std::vector<Eigen::VectorXcd> eigenvalues;
  bool has_right_sides = true;  ///< no interval crosses a surface
  bool has_direction = true;    ///< nowhere is the motion lost in rounding error

  [[nodiscard]] double worst() const { return std::ranges::max(errors); }
  /// Whether a new mesh is due.
  [[nodiscard]] bool is_worn(const Mesh& mesh) const;
};

MeshSurvey survey_mesh(Field& field, const Cycle& cycle, const CycleMetric& metric);

struct Remeshed {
  Cycle cycle;
  std::vector<double> edges;  ///< its edges in the old cycle's time
};

/// The same cycle on a mesh that spreads the errors evenly, with an edge at each crossing of a
/// surface. Nothing if that takes too many intervals.
std::optional<Remeshed> remesh(Field& field, const Cycle& cycle, const MeshSurvey& survey);

/// The same mesh with an edge at each crossing, whatever modes it had. The new cycle is so many
/// `periods` of the old.
Remeshed with_crossings(Field& field, const Cycle& cycle, double periods = 1);

/// With each interval cut in two.
Cycle subdivided(const Cycle& cycle);
Vector subdivided(const Cycle& cycle, const Vector& change);

}  // namespace orbitscan::cycles
