// The polynomial that stands for a cycle on one interval of its mesh, and the points at which it
// must obey the equations.
#pragma once

#include <array>
#include <cstdint>

namespace orbitscan::cycles {

constexpr int degree = 5;

/// One number for each node. The polynomial is held by its values at Chebyshev's extrema.
using NodeWeights = std::array<double, degree + 1>;

/// The nodes, as shares of the interval from 0 to 1.
const NodeWeights& node_shares();
/// The weights that give its value at `share`; its slope by the share; and its mean.
NodeWeights value_weights(double share);
NodeWeights slope_weights(double share);
const NodeWeights& mean_weights();

/// Of the nodes' values, which lie `stride` apart.
inline double weighted(const NodeWeights& weights, const double* values, long stride) {
  double sum = 0;
  for (int l = 1; l <= degree; ++l) sum += weights[l] * (values[l * stride] - values[0]);
  return sum;
}

/// The size of what the polynomial only just resolves, in units of `size`: its highest Chebyshev
/// coefficient, or what the one before suggests for that.
double highest_term(const double* values, long stride, double size);

/// Gauss's points give order 10, but leave a mode undamped that is too fast for the interval.
/// Radau's give order 9, and damp a fast decay; their mirror image does so backwards in time, as a
/// canard needs.
enum class Rule : std::uint8_t { gauss, for_decay, for_growth };

struct RulePoints {
  std::array<double, degree> shares;
  std::array<double, degree> quadrature;
  std::array<NodeWeights, degree> value;  ///< [point]
  std::array<NodeWeights, degree> slope;
};

const RulePoints& points_of(Rule rule);

}  // namespace orbitscan::cycles
