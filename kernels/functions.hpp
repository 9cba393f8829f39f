// The functions that formulas can call, on packs. Each gives the same bits on every instruction
// set.
//
// exp, sin and cos are written out here because, inlined and interleaved, they cost a fraction of a
// call to SLEEF. Everything rarer goes to SLEEF through `library`.
#pragma once

#include "kernels/interface.hpp"
#include "kernels/pack.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// Set by the kernel's entry point.
inline Library library = nullptr;

template <class P>
ORBITSCAN_INLINE P call(Op op, const P& a, const P& b = 0.0) {
  alignas(64) double first[P::lanes];
  alignas(64) double second[P::lanes];
  a.store(first);
  b.store(second);
  library(op, first, second, first, P::lanes);
  return P::load(first);
}

template <class P>
ORBITSCAN_INLINE P heaviside(const P& x) {
  return select(x < 0.0, P(0.0), select(P(0.0) <= x, P(1.0), x));
}

template <class P>
ORBITSCAN_INLINE P sign(const P& x) {
  return select(x < 0.0, P(-1.0), select(P(0.0) < x, P(1.0), abs(x)));
}

/// `min` and `max` pass a NaN on, so that it cannot hide behind max(0, ..).
template <class P>
ORBITSCAN_INLINE P min(const P& a, const P& b) {
  return select(is_nan(b), b, lesser(b, a));
}

template <class P>
ORBITSCAN_INLINE P max(const P& a, const P& b) {
  return select(is_nan(b), b, greater(b, a));
}

/// XPPAUT's mod: C's fmod, plus b where that is negative. Exact while |a / b| is below 2^52.
template <class P>
ORBITSCAN_INLINE P mod(const P& a, const P& b) {
  const P size = abs(b);
  P rest = fma(-floor(abs(a) / size), size, abs(a));
  rest = select(rest < 0.0, rest + size, rest);  // the quotient was rounded up to a whole number
  return select((a < 0.0) & (P(0.0) < rest), b - rest, rest);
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

/// Adding this rounds to a whole number, which then stands in the low bits of the sum.
constexpr double rounding_shift = 0x1.8p52;

template <class P>
struct Exponential {
  P value;
  P less_one;  ///< without the cancellation near x = 0
};

/// exp x = 2^n exp r with |r| <= ln(2)/2. The error is below 1 unit in the last place.
template <class P>
ORBITSCAN_INLINE Exponential<P> exponential(const P& x) {
  constexpr double ln2_high = 0x1.62e42fefa39efp-1;
  constexpr double ln2_low = 0x1.abc9e3b39803fp-56;
  const P clamped = lesser(P(750.0), greater(P(-750.0), x));
  const P shifted = fma(clamped, P(1 / ln2_high), P(rounding_shift));
  const P n = shifted - rounding_shift;
  const P r = fma(n, P(-ln2_low), fma(n, P(-ln2_high), clamped));
  const P series = fma(taylor_tail<2, 1, 13>(r), r * r, r);
  // 2^n comes as two factors, so that overflow and underflow happen by themselves.
  const auto biased = bits_of(shifted) + 2046;
  const auto half = biased >> 1;
  const P value = (series + 1.0) * P::from_bits(half << 52) * P::from_bits((biased - half) << 52);
  return {value, select(n == 0.0, series, value - 1.0)};
}

template <class P>
ORBITSCAN_INLINE P exp(const P& x) {
  return exponential(x).value;
}

template <class P>
ORBITSCAN_INLINE P expm1(const P& x) {
  return exponential(x).less_one;
}

template <class P>
struct SineCosine {
  P sin;
  P cos;
};

/// x = n pi/2 + r with |r| <= pi/4. The error is below 1.5 units in the last place.
template <class P>
ORBITSCAN_INLINE SineCosine<P> sincos(const P& x) {
  constexpr double quarter_turn[]{0x1.921fb54442d18p0, 0x1.1a62633145c07p-54,
                                  -0x1.f1976b7ed8fbcp-110};
  const P shifted = fma(x, P(1 / quarter_turn[0]), P(rounding_shift));
  const P n = shifted - rounding_shift;
  const P r =
      fma(n, P(-quarter_turn[2]), fma(n, P(-quarter_turn[1]), fma(n, P(-quarter_turn[0]), x)));
  const P z = -r * r;
  const P sine = fma(taylor_tail<3, 2, 17>(z), z * r, r);
  const P cosine = taylor_tail<0, 2, 16>(z);

  const auto quadrant = bits_of(shifted);
  const auto even = (quadrant & 1) == 0;
  SineCosine<P> result{
      P::from_bits(bits_of(select(even, sine, cosine)) ^ ((quadrant & 2) << 62)),
      P::from_bits(bits_of(select(even, cosine, sine)) ^ (((quadrant + 1) & 2) << 62))};
  const auto far = P(0x1p30) < abs(x);
  if (any(far)) [[unlikely]] {
    result = {select(far, call(Op::sin, x), result.sin), select(far, call(Op::cos, x), result.cos)};
  }
  return result;
}

/// Any operation of the graph, chosen at run time.
template <class P>
ORBITSCAN_INLINE P operate(Op op, const P& a, const P& b, const P& c) {
  // clang-format off
  switch (op) {
    case Op::negate: return -a;
    case Op::abs: return abs(a);
    case Op::sign: return sign(a);
    case Op::heaviside: return heaviside(a);
    case Op::floor: return floor(a);
    case Op::sqrt: return sqrt(a);
    case Op::exp: return exp(a);
    case Op::expm1: return expm1(a);
    case Op::sin: return sincos(a).sin;
    case Op::cos: return sincos(a).cos;
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::mod: return mod(a, b);
    case Op::min: return min(a, b);
    case Op::max: return max(a, b);
    case Op::less: return select(a < b, P(1.0), P(0.0));
    case Op::less_equal: return select(a <= b, P(1.0), P(0.0));
    case Op::equal: return select(a == b, P(1.0), P(0.0));
    case Op::select: return select(a == 0.0, c, b);
    default: return call(op, a, b);
  }
  // clang-format on
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
