#include "engine/model/chebyshev.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace orbitscan {
namespace {

/// Up to pi / 4, by Taylor's series. The C library's would differ from one machine to the next.
double small_sine(double x) {
  constexpr int last_power = 21;
  double sum = 1;
  for (int k = last_power; k > 1; k -= 2) sum = 1 - sum * (x * x) / (k * (k - 1));
  return x * sum;
}

}  // namespace

Chebyshev::Chebyshev(int degree) : degree(degree), points_(degree + 1, 0.5) {
  for (int j = 0; 2 * j < degree; ++j) {
    const double sine = small_sine(std::numbers::pi / 2 * j / degree);
    points_[j] = sine * sine;
    points_[degree - j] = 1 - points_[j];
  }
}

double Chebyshev::barycentric_weight(int j) const {
  return (j % 2 == 0 ? 1 : -1) * (j == 0 || j == degree ? 0.5 : 1);
}

double Chebyshev::slope_weight(int j, int k) const {
  const auto of_other = [&](int m) {
    return barycentric_weight(m) / barycentric_weight(j) / (points_[j] - points_[m]);
  };
  if (j != k) return of_other(k);
  double sum = 0;  // a constant has no slope
  for (int m = 0; m <= degree; ++m) sum -= m == j ? 0 : of_other(m);
  return sum;
}

double Chebyshev::tail_weight(int j, bool is_last) const {
  return barycentric_weight(j) * (is_last ? 1 : 2 * (1 - 2 * points_[j])) / degree;
}

double Chebyshev::value(double first, std::span<const double> rest, double s) const {
  double sum = 0;
  double weights = 0;
  for (int j = 0; j <= degree; ++j) {
    const double own = j == 0 ? first : rest[j - 1];
    if (s == points_[j]) return own;
    const double weight = barycentric_weight(j) / (s - points_[j]);
    sum += weight * own;
    weights += weight;
  }
  return sum / weights;
}

double Chebyshev::tail(double first, std::span<const double> rest) const {
  double last = 0;
  double before = 0;
  for (int j = 1; j <= degree; ++j) {
    last += tail_weight(j, true) * (rest[j - 1] - first);
    before += tail_weight(j, false) * (rest[j - 1] - first);
  }
  return std::max(std::abs(last), std::abs(before));
}

}  // namespace orbitscan
