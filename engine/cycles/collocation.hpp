// Newton's method on the collocation equations of a cycle, with a mesh that moves along.
//
// The equations leave each edge of the mesh free to slide along the cycle. It is made to slide so
// that the states at the edges, and the intervals' logarithms, change least. So the fine parts of a
// mesh stay with the spikes of a relaxation cycle when those come sooner or later, a long step does
// not have to be shorter than a spike, and no other phase condition is needed. An edge on a surface
// stays on that instead.
#pragma once

#include <optional>

#include "engine/algebra/newton.hpp"
#include "engine/cycles/elimination.hpp"
#include "engine/cycles/field.hpp"
#include "engine/cycles/metric.hpp"

namespace orbitscan::cycles {

/// Each thread needs one of its own.
class Collocation {
 public:
  explicit Collocation(Field& field) : field_(field) {}

  /// The cycle whose change from `guess` has the product 0 with each of the `rows`: one for each
  /// parameter, as `CycleMetric::dual` makes them.
  std::optional<Cycle> correct(Cycle guess, const std::vector<Vector>& rows,
                               const CycleMetric& metric, const NewtonRule& rule);
  /// After that, the tangent whose product is 1 with that row, and 0 with the other.
  [[nodiscard]] Vector tangent(long row) const { return solution(1 + row); }
  /// And the sign of those equations' determinant, but for a factor that the mesh alone sets.
  [[nodiscard]] double orientation() const { return orientation_; }
  /// Where those equations are all but singular, the change that they leave free.
  Vector free_change(const Cycle& cycle, const std::vector<Vector>& rows,
                     const CycleMetric& metric);

  /// Whether the last failure came from equations that gave no number.
  [[nodiscard]] bool met_undefined() const { return met_undefined_; }

 private:
  void factorise(const Cycle& cycle, const std::vector<Vector>& rows, const CycleMetric& metric,
                 bool has_generic_side);
  void condense(long interval, const Linearisation& rates, const CycleMetric& metric);
  void write_link(long interval, const RowBlock& link, const CycleMetric& metric);
  void write_slide(long interval, double* row, const CycleMetric& metric);
  /// Newton's step for the `side` 0, and then the tangents.
  [[nodiscard]] Vector solution(long side) const;

  // An interval's own columns: the nodes as `fill_collocation_row` has them, its length, the
  // parameters, and the residual.
  [[nodiscard]] long interval_width() const { return (degree + 1) * n_ + 2 + parameters_; }
  [[nodiscard]] RowBlock interval_block(long i) const {
    return {&intervals_[i * degree * n_ * interval_width()], degree * n_, interval_width()};
  }
  // An edge's unknowns are its state and the next interval's length. The columns of the chain are
  // those of an edge, the next edge and the first edge; the parameters; and the residual.
  [[nodiscard]] long chain_width() const { return 3 * (n_ + 1) + parameters_ + 1; }
  [[nodiscard]] RowBlock chain_block(long i) const {
    return {&chain_[i * (n_ + 1) * chain_width()], 2 * (n_ + 1), chain_width()};
  }

  Field& field_;
  Cycle cycle_;
  long n_ = 0;
  long parameters_ = 0;
  double orientation_ = 1;
  bool met_undefined_ = false;
  mutable std::vector<double> intervals_;
  mutable std::vector<double> chain_;
  Matrix closure_;  ///< [side]: the first edge's unknowns, and the parameters
};

}  // namespace orbitscan::cycles
