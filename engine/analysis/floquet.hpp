// One period of a flow, linearised: its Floquet exponents, and Newton's step towards the cycle.
#pragma once

#include <span>
#include <vector>

#include "engine/algebra/linear_algebra.hpp"

namespace orbitscan {

/// Orthonormal columns across `flow`: those of the reflection that takes it to its nearest axis.
/// That leaves alone a variable which does not move, such as an absent species, whose multiplier
/// rounding would otherwise mix with the others.
Matrix directions_across(const Vector& flow);

/// The monodromy matrix as a product over segments of the path, each so short that its Jacobian
/// keeps its small directions.
struct MonodromyFactors {
  int n = 0;
  std::vector<double> jacobians;  ///< [segment][column][row]
  std::vector<double> rates;      ///< [segment + 1][variable]: the flow at each segment's ends

  [[nodiscard]] long segments() const { return std::ssize(jacobians) / n / n; }
  [[nodiscard]] Matrix jacobian(long k) const { return Matrix::Map(&jacobians[k * n * n], n, n); }
  [[nodiscard]] Vector rate(long k) const { return Vector::Map(&rates[k * n], n); }
};

struct FloquetAnalysis {
  /// Of the multipliers' moduli, descending, without the trivial one of an unforced flow.
  std::vector<double> logs;
  bool neutral = false;  ///< the first of those is within `neutral_below` of 0, so no step is taken
  std::vector<double> state_step;
  double time_step = 0;
  /// How badly the Jacobians fail to carry the flow into itself, as they do across a jump.
  double zero_exponent_defect = 0;
};

/// `miss` is the path's end less its start. Unless `forced`, the direction of the flow is divided
/// out at every segment, which leaves the Poincare map and makes the trivial multiplier exact.
FloquetAnalysis analyse_monodromy(const MonodromyFactors& factors, std::span<const double> miss,
                                  bool forced, double neutral_below);

}  // namespace orbitscan
