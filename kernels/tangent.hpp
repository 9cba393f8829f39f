// Keeps tangent vectors apart and in range, and accounts for their growth.
//
// Lyapunov exponents are the growth rates of the diagonal of R in repeated QR factorisations
// (Benettin, Galgani, Giorgilli and Strelcyn, "Lyapunov characteristic exponents for smooth
// dynamical systems and for Hamiltonian systems", 1980). The fast form takes no square root and no
// logarithm: it leaves the vectors unnormalised and moves their binary exponents into integer
// counters, which is exact. Vectors are stored one after another, N packs each.
#pragma once

#include "kernels/functions.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

template <int N, class P>
ORBITSCAN_INLINE void copy(const P* from, P* to) {
  ORBITSCAN_UNROLL
  for (int i = 0; i < N; ++i) to[i] = from[i];
}

template <int N, class P, class Vector>
ORBITSCAN_INLINE P dot(const P* a, Vector b) {
  // Long sums run as four chains, since one would wait on each addition.
  constexpr int chains = N < 8 ? 1 : 4;
  P sum[chains];
  ORBITSCAN_UNROLL
  for (int i = 0; i < chains; ++i) sum[i] = a[i] * b[i];
  ORBITSCAN_UNROLL
  for (int i = chains; i < N; i += chains) {
    ORBITSCAN_UNROLL
    for (int k = 0; k < chains; ++k) {
      if (i + k < N) sum[k] = fma(a[i + k], b[i + k], sum[k]);
    }
  }
  if constexpr (chains == 4) return (sum[0] + sum[1]) + (sum[2] + sum[3]);
  return sum[0];
}

/// v -= factor u
template <int N, class P, class Vector>
ORBITSCAN_INLINE void subtract_multiple(P* v, const P& factor, Vector u) {
  ORBITSCAN_UNROLL
  for (int i = 0; i < N; ++i) v[i] = fma(-factor, u[i], v[i]);
}

template <int N, class P>
ORBITSCAN_INLINE void scale(P* v, const P& factor) {
  ORBITSCAN_UNROLL
  for (int i = 0; i < N; ++i) v[i] = v[i] * factor;
}

template <int N, class P>
ORBITSCAN_INLINE P largest_component(const P* v) {
  P largest = abs(v[0]);
  ORBITSCAN_UNROLL
  for (int i = 1; i < N; ++i) largest = max(largest, abs(v[i]));
  return largest;
}

/// The power of two that brings a squared length into [1, 4). What it takes out is added to
/// `log2_scale`.
template <class P>
ORBITSCAN_INLINE P rescale_by_power_of_two(const P& square, typename P::Bits& log2_scale) {
  const auto exponent = ((bits_of(square) + (1ULL << 52)) >> 53) - 512;
  log2_scale = log2_scale + exponent;
  return P::from_bits((typename P::Bits(1023) - exponent) << 52);
}

/// For one of less than 2^51 either way.
template <class P>
ORBITSCAN_INLINE P whole_number(const typename P::Bits& count) {
  return P::from_bits(bits_of(P(rounding_shift)) + count) - rounding_shift;
}

/// The logarithm of 2^log2_scale sqrt(square).
template <class P>
ORBITSCAN_INLINE P log_growth(const typename P::Bits& log2_scale, const P& square) {
  return fma(whole_number<P>(log2_scale), P(ln2_high), call(Op::log, square) * 0.5);
}

/// From a vector's squared length before and after the earlier ones were taken out of it.
template <class P>
ORBITSCAN_INLINE typename P::Truth keeps_digits(const P& before, const P& after, bool is_first) {
  const P least = is_first ? P(0x1p-900) : fma(before, P(0x1p-50), P(0x1p-900));
  return (least < after) & (before < 0x1p900);
}

/// Gram-Schmidt without normalisation. `lost` becomes 1 in lanes where a vector left the range of
/// a double, or lay so near the ones before it that fewer than 8 of its digits remain.
template <int N, class P>
ORBITSCAN_INLINE void orthogonalise(P* vectors, int count, typename P::Bits* log2_scale,
                                    P* inverse_squares, P& lost) {
  ORBITSCAN_UNROLL
  for (int j = 0; j < count; ++j) {
    P* v = vectors + j * N;
    const P before = dot<N>(v, v);
    for (int i = 0; i < j; ++i) {
      const P* u = vectors + i * N;
      subtract_multiple<N>(v, dot<N>(v, u) * inverse_squares[i], u);
    }
    const P after = j == 0 ? before : dot<N>(v, v);
    lost = select(keeps_digits(before, after, j == 0), lost, P(1.0));
    const P factor = rescale_by_power_of_two(after, log2_scale[j]);
    scale<N>(v, factor);
    if (j + 1 < count) inverse_squares[j] = P(1.0) / (after * factor * factor);
  }
}

/// Makes an orthogonalised vector a unit vector, and returns the logarithm of all its growth.
template <int N, class P>
ORBITSCAN_INLINE P normalise(P* v, const typename P::Bits& log2_scale) {
  const P square = dot<N>(v, v);
  scale<N>(v, P(1.0) / sqrt(square));
  return log_growth(log2_scale, square);
}

/// Makes vector `j` a unit vector orthogonal to the unit vectors before it, and returns the length
/// that it had in that direction: 0 if nothing but rounding error was left.
template <int N, class P>
[[gnu::noinline]] P make_orthonormal(P* vectors, int j) {
  P* v = vectors + j * N;
  P size[2];
  for (P& remaining : size) {
    for (int i = 0; i < j; ++i) {
      subtract_multiple<N>(v, dot<N>(v, vectors + i * N), vectors + i * N);
    }
    remaining = largest_component<N>(v);
  }
  scale<N>(v, P(1.0) / size[1]);
  const P length = sqrt(dot<N>(v, v));
  scale<N>(v, P(1.0) / length);
  return select(size[1] <= size[0] * 0.25, P(0.0), size[1] * length);
}

/// The slow form, which survives anything. A vector that a singular Jacobian has sent to 0 adds
/// minus infinity to its `growth`, one that is not finite adds NaN, and either starts afresh.
template <int N, class P>
[[gnu::noinline]] void orthonormalise_carefully(P* vectors, int count, P* growth) {
  for (int j = 0; j < count; ++j) {
    const P length = make_orthonormal<N>(vectors, j);
    if (growth != nullptr) growth[j] = growth[j] + call(Op::log, length);
    const auto alive = (P(0.0) < length) & (length < infinity);
    if (!any(!alive)) continue;
    P* v = vectors + j * N;
    P survivor[N];
    for (int i = 0; i < N; ++i) {
      survivor[i] = v[i];
      v[i] = generic_component(j, i);
    }
    make_orthonormal<N>(vectors, j);
    for (int i = 0; i < N; ++i) v[i] = select(alive, survivor[i], v[i]);
  }
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
