// The functions that formulas can call, on packs. Each gives the same bits on every instruction
// set.
//
// The common ones are inlined and interleaved, which costs a fraction of a call. The rarer ones,
// and rare arguments, go to the engine through `library`.
#pragma once

#include "kernels/exponential.hpp"
#include "kernels/interface.hpp"
#include "kernels/trigonometric.hpp"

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

/// `value` in the lanes where it `holds`, and the library's in the others.
template <class P>
ORBITSCAN_INLINE P or_library(const typename P::Truth& holds, const P& value, Op op, const P& a,
                              const P& b = 0.0) {
  if (!any(!holds)) [[likely]] {
    return value;
  }
  return select(holds, value, call(op, a, b));
}

template <class P>
ORBITSCAN_INLINE P log(const P& x) {
  return or_library(is_ordinary(x), ordinary_log(Binary<P>(x)), Op::log, x);
}

template <class P>
ORBITSCAN_INLINE P power(const P& x, const P& y) {
  return or_library(is_ordinary(x) & (abs(y) <= ordinary_exponent), ordinary_power(x, y), Op::power,
                    x, y);
}

/// x^y, given `above` = x^(y + 1).
template <class P>
ORBITSCAN_INLINE P lower_power(const P& x, const P& y, const P& above) {
  return or_library(is_ordinary(abs(above)) & is_ordinary(abs(x)), above / x, Op::power, x, y);
}

template <class P>
ORBITSCAN_INLINE P atan2(const P& y, const P& x) {
  return or_library(is_ordinary_point(y, x), ordinary_atan2(y, x), Op::atan2, y, x);
}

template <class P>
ORBITSCAN_INLINE P atan(const P& x) {
  return atan2(x, P(1.0));
}

template <class P>
ORBITSCAN_INLINE SineCosine<P> sincos(const P& x) {
  SineCosine<P> result = ordinary_sincos(x);
  const auto far = P(ordinary_angle) < abs(x);
  if (any(far)) [[unlikely]] {
    result = {select(far, call(Op::sin, x), result.sin), select(far, call(Op::cos, x), result.cos)};
  }
  return result;
}

/// A `place` that is NaN reads the first entry.
template <class P>
ORBITSCAN_INLINE P entry(const double* table, const P& place) {
  alignas(64) double values[P::lanes];
  greater(place, P(0.0)).store(values);
  for (double& value : values) value = table[static_cast<int>(value)];
  return P::load(values);
}

/// Any other operation of the graph, chosen at run time.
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
    case Op::lower_power: return lower_power(a, b, c);
    default: return call(op, a, b);
  }
  // clang-format on
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
