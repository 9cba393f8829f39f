// What the kernels' functions are built from: polynomials, and work on the bits of a double.
#pragma once

#include "kernels/approximations.hpp"
#include "kernels/pack.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// Adding this rounds to a whole number, which then stands in the low bits of the sum.
constexpr double rounding_shift = 0x1.8p52;
constexpr double least_normal = 0x1p-1022;

/// A number with about twice the digits of a double.
template <class P>
struct Sum {
  P high;
  P low;
};

/// a + b exactly, if a is 0 or no smaller than b.
template <class P>
ORBITSCAN_INLINE Sum<P> exact_sum(const P& a, const P& b) {
  const P high = a + b;
  return {high, (a - high) + b};
}

template <class P>
ORBITSCAN_INLINE Sum<P> exact_product(const P& a, const P& b) {
  const P high = a * b;
  return {high, fma(a, b, -high)};
}

/// `x`, negated where the sign bit of `other` is set.
template <class P>
ORBITSCAN_INLINE P times_sign_of(const P& x, const P& other) {
  return P::from_bits(bits_of(x) ^ (bits_of(other) & (1ULL << 63)));
}

/// Every `Stride`th coefficient from `First` on, by Horner's rule.
template <int First, int Stride, int Count, class P>
ORBITSCAN_INLINE P horner(const double (&coefficients)[Count], const P& z) {
  if constexpr (First + Stride >= Count) {
    return coefficients[First];
  } else {
    return fma(horner<First + Stride, Stride>(coefficients, z), z, P(coefficients[First]));
  }
}

/// The even and the odd terms are two chains, which halves the wait for the result.
template <int Count, class P>
ORBITSCAN_INLINE P polynomial(const double (&coefficients)[Count], const P& z) {
  const P square = z * z;
  return fma(horner<1, 2>(coefficients, square), z, horner<0, 2>(coefficients, square));
}

constexpr double inverse_factorial(int n) {
  double factorial = 1;
  for (int i = 2; i <= n; ++i) factorial *= i;
  return 1 / factorial;
}

/// 1/First! + z/(First + Stride)! + ... up to the term in 1/Last!, by Horner's rule.
template <int First, int Stride, int Last, class P>
ORBITSCAN_INLINE P taylor_tail(const P& z) {
  constexpr double coefficient = inverse_factorial(First);
  if constexpr (First == Last) {
    return coefficient;
  } else {
    return fma(taylor_tail<First + Stride, Stride, Last>(z), z, P(coefficient));
  }
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
