// A polynomial on the interval from 0 to 1, held by its values at Chebyshev's extreme points.
// See Berrut and Trefethen, "Barycentric Lagrange interpolation", 2004.
#pragma once

#include <span>
#include <vector>

namespace orbitscan {

class Chebyshev {
 public:
  /// It has one point more than its `degree`.
  explicit Chebyshev(int degree);

  /// From 0 at j = 0 to 1 at j = `degree`.
  [[nodiscard]] double point(int j) const { return points_[j]; }
  /// The weight of the value at point `k` in the slope at point `j`.
  [[nodiscard]] double slope_weight(int j, int k) const;
  /// The weights of the values in the coefficient of the last Chebyshev polynomial, or of the one
  /// before it.
  [[nodiscard]] double tail_weight(int j, bool is_last) const;
  /// The larger of those two coefficients: about what the polynomial misses of a smooth function.
  /// The values are `first` and then the `rest`.
  [[nodiscard]] double tail(double first, std::span<const double> rest) const;
  /// The polynomial through those values, at `s` from 0 to 1.
  [[nodiscard]] double value(double first, std::span<const double> rest, double s) const;

  const int degree;

 private:
  [[nodiscard]] double barycentric_weight(int j) const;

  std::vector<double> points_;
};

/// A bound on the eigenvalues of the slopes' matrix, where the value at 0 is given: Trefethen and
/// Trummer, "An instability phenomenon in spectral methods", 1987. The constant covers few points.
constexpr double fastest_node_rate(int degree) { return 0.178 * degree * degree + 2.6; }

/// The frequency up to which so many nodes delay a wave by one unit of time to within about 1e-9;
/// and the reverse. Measured, from `least_degree_for_roots` to 128 nodes.
constexpr int least_degree_for_roots = 12;
constexpr double resolved_frequency(int degree) { return 1.1 * degree - 11; }
constexpr double degree_for_frequency(double frequency) { return (frequency + 11) / 1.1; }

}  // namespace orbitscan
