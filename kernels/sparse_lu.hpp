// Solves (1 - s J) x = b in every lane, for a model's sparse Jacobian J.
//
// Lanes cannot exchange rows each in its own way, so the order of the pivots is fixed. They all
// tend to 1 as a step shortens, and a poor one shows in the step's error.
#pragma once

#include "kernels/model_concept.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

template <HasSparseJacobian Model, class P>
struct SparseLu {
  static constexpr int n = Model::variables;
  static constexpr int entries = Model::row_start[n];

  /// Returns where the determinant is negative. The diagonal of `factors` holds reciprocals. They
  /// may overwrite the Jacobian.
  static typename P::Truth factorise(const P* jacobian, const P& s, P* factors) {
    typename P::Truth is_negative{};
    P row[n];
    ORBITSCAN_UNROLL
    for (int r = 0; r < n; ++r) {
      const int i = Model::order[r];
      const int first = Model::row_start[r];
      const int end = Model::row_start[r + 1];
      ORBITSCAN_UNROLL
      for (int at = first; at < end; ++at) row[Model::column[at]] = -s * jacobian[at];
      row[i] = row[i] + 1.0;
      ORBITSCAN_UNROLL
      for (int at = first; at < Model::diagonal[i]; ++at) {
        const int j = Model::column[at];
        const P multiple = row[j] = row[j] * factors[Model::diagonal[j]];
        ORBITSCAN_UNROLL
        for (int above = Model::diagonal[j] + 1; above < row_end.at[j]; ++above)
          row[Model::column[above]] = fma(-multiple, factors[above], row[Model::column[above]]);
      }
      is_negative = is_negative ^ (row[i] < 0.0);
      row[i] = P(1.0) / row[i];
      ORBITSCAN_UNROLL
      for (int at = first; at < end; ++at) factors[at] = row[Model::column[at]];
    }
    return is_negative;
  }

  ORBITSCAN_INLINE static void solve(const P* factors, P* x) {
    ORBITSCAN_UNROLL
    for (int r = 0; r < n; ++r) {
      const int i = Model::order[r];
      x[i] = less_products(x[i], factors, x, Model::row_start[r], Model::diagonal[i]);
    }
    ORBITSCAN_UNROLL
    for (int r = n - 1; r >= 0; --r) {
      const int i = Model::order[r];
      x[i] = less_products(x[i], factors, x, Model::diagonal[i] + 1, Model::row_start[r + 1]) *
             factors[Model::diagonal[i]];
    }
  }

  /// w += J v
  ORBITSCAN_INLINE static void add_product(const P* jacobian, const P* v, P* w) {
    ORBITSCAN_UNROLL
    for (int r = 0; r < n; ++r) {
      const P sum = less_products(0.0, jacobian, v, Model::row_start[r], Model::row_start[r + 1]);
      w[Model::order[r]] = w[Model::order[r]] - sum;
    }
  }

 private:
  struct RowEnds {
    constexpr RowEnds() {
      for (int r = 0; r < n; ++r) at[Model::order[r]] = Model::row_start[r + 1];
    }
    int at[n]{};  ///< [variable]
  };
  static constexpr RowEnds row_end{};

  ORBITSCAN_INLINE static P less_products(P sum, const P* matrix, const P* x, int first, int end) {
    ORBITSCAN_UNROLL
    for (int at = first; at < end; ++at) sum = fma(-matrix[at], x[Model::column[at]], sum);
    return sum;
  }
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
