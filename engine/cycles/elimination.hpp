// The small dense eliminations of collocation, on rows that are stored one after another. They run
// millions of times on a few dozen numbers, where a general library spends its time in setting up.
#pragma once

#include <algorithm>
#include <cmath>

#include "engine/cycles/element.hpp"

namespace orbitscan::cycles {

struct RowBlock {
  double* entries;
  long rows;
  long width;

  [[nodiscard]] double* operator[](long row) const { return entries + row * width; }

  /// Adds a `multiple` of `from` to a row, from the column `first` on.
  void add(long row, double multiple, const double* from, long first) const {
    double* to = (*this)[row];
#pragma omp simd
    for (long j = first; j < width; ++j) to[j] += multiple * from[j];
  }

  /// Makes the first `count` columns triangular, by Gauss's method with partial pivoting. Returns
  /// whether that turned the determinant's sign.
  bool eliminate(long count) const {  // NOLINT(modernize-use-nodiscard)
    const RowBlock& a = *this;
    bool is_turned = false;
    for (long k = 0; k < count; ++k) {
      long pivot = k;
      for (long i = k + 1; i < rows; ++i)
        pivot = std::abs(a[i][k]) > std::abs(a[pivot][k]) ? i : pivot;
      if (pivot != k) std::swap_ranges(a[k] + k, a[k] + width, a[pivot] + k);
      is_turned = is_turned != (pivot != k);
      const double inverse = -1 / a[k][k];
      for (long i = k + 1; i < rows; ++i) {
        if (a[i][k] != 0) add(i, a[i][k] * inverse, a[k], k + 1);
      }
    }
    return is_turned;
  }

  /// The same by Householder's reflections. Along a chain of intervals, Gauss's method can grow as
  /// the cycle's own instability does (Wright, "A collection of problems for which Gaussian
  /// elimination with partial pivoting is unstable", 1993). `room` holds one row.
  void reflect(long count, double* room) const {
    const RowBlock& a = *this;
    const RowBlock sum{room, 1, width};
    for (long k = 0; k < count; ++k) {
      double square = 0;
      for (long i = k; i < rows; ++i) square += a[i][k] * a[i][k];
      const double diagonal = -std::copysign(std::sqrt(square), a[k][k]);
      a[k][k] -= diagonal;
      std::fill_n(room, width, 0.0);
      for (long i = k; i < rows; ++i) {
        if (a[i][k] != 0) sum.add(0, a[i][k], a[i], k + 1);
      }
      const double inverse = 1 / (diagonal * a[k][k]);
      for (long i = k; i < rows; ++i) {
        if (a[i][k] != 0) add(i, a[i][k] * inverse, room, k + 1);
      }
      a[k][k] = diagonal;
    }
  }

  /// Of the first `count` on the diagonal.
  [[nodiscard]] bool has_negative_product(long count) const {
    bool is_negative = false;
    for (long k = 0; k < count; ++k) is_negative = is_negative != ((*this)[k][k] < 0);
    return is_negative;
  }

  /// Fills in the first `count` of `x` from its others, so that those rows times `x` are 0.
  void substitute(long count, double* x) const {
    for (long k = count - 1; k >= 0; --k) {
      const double* row = (*this)[k];
      double sum = 0;
      for (long j = k + 1; j < width; ++j) sum -= row[j] * x[j];
      x[k] = sum / row[k];
    }
  }
};

/// Writes the derivative of (slope - length rate) at a `point` of a rule, for one variable `k`, by
/// the states at the nodes: the inner ones, then the last, then the first. The rate has this
/// `gradient`, and the row is multiplied by `factor`.
inline void fill_collocation_row(double* row, const RulePoints& rule, int point, long k, long n,
                                 const double* gradient, double length, double factor) {
  for (int l = 0; l <= degree; ++l) {
    double* block = row + (l == 0 ? degree : l - 1) * n;
    const double weight = -factor * length * rule.value[point][l];
    for (long j = 0; j < n; ++j) block[j] = weight * gradient[j];
    block[k] += factor * rule.slope[point][l];
  }
}

}  // namespace orbitscan::cycles
