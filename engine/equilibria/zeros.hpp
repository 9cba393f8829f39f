// Single zeros of a System in a box, and what can be said of them in spite of rounding error.
#pragma once

#include <optional>

#include "engine/equilibria/system.hpp"

namespace orbitscan {

/// A box of states, or bounds on a vector: a range for each component.
using Cell = std::vector<Interval>;

struct Zero {
  Vector state;
  bool degenerate = false;  ///< the residual's Jacobian is singular there, to rounding error
};

class ZeroFinder {
 public:
  /// The widths of `box` set the scale below which a value is taken for 0.
  ZeroFinder(System& system, const Cell& box) : system_(system), n_(system.n), box_(box) {}

  /// The zero that Newton's method leads to, if any.
  std::optional<Vector> solve_from(Vector x);
  /// Whether the Jacobian is singular, or would be after a move too small to tell from rounding.
  bool is_degenerate(const Vector& x);
  bool is_same(const Zero& a, const Zero& b);

  /// `share` of the size of `x`, a value of variable `i`; but no less than what is taken for 0.
  [[nodiscard]] double resolution(int i, double x, double share) const;

 private:
  Vector step_from(const Vector& x);
  /// Whether the residual is zero to within its own rounding error, at no singularity such as 0/0.
  bool is_zero(const Vector& x);

  System& system_;
  int n_;
  const Cell& box_;
};

/// The states that differ from `x` by at most `share` of each component.
Cell around(const Vector& x, double share);

}  // namespace orbitscan
