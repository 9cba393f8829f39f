// The exponential function and its kin. Those named `ordinary_` hold only for the arguments that
// their comments give; general_functions.hpp has the rest.
#pragma once

#include "kernels/series.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

constexpr double ln2_high = 0x1.62e42fefa39efp-1;
constexpr double ln2_low = 0x1.abc9e3b39803fp-56;
/// The same in parts of which the first, times any binary exponent, is exact.
constexpr double ln2_short = 0x1.62e42fefa38p-1;
constexpr double ln2_rest = 0x1.ef35793c7673p-45;

/// Beyond this either way, the exponential is 0 or infinite.
template <class P>
ORBITSCAN_INLINE P clamp_exponent(const P& x) {
  return lesser(P(750.0), greater(P(-750.0), x));
}

/// x 2^n, for the n in the low bits of `shifted`, plus `More`. 2^n comes as two factors, so that
/// overflow and underflow happen by themselves.
template <int More, class P>
ORBITSCAN_INLINE P times_power_of_two(const P& x, const P& shifted) {
  const auto biased = bits_of(shifted) + (2046 + More);
  const auto half = biased >> 1;
  return x * P::from_bits(half << 52) * P::from_bits((biased - half) << 52);
}

/// (exp r - 1 - r) / r^2, as two chains.
template <class P>
ORBITSCAN_INLINE P exponential_tail(const P& r) {
  return fma(fma(taylor_tail<4, 2, 12>(r * r), r, taylor_tail<3, 2, 13>(r * r)), r, P(0.5));
}

template <class P>
struct Exponential {
  P value;
  P less_one;  ///< without the cancellation near x = 0
  P half;      ///< which overflows later
};

/// exp x = 2^n exp r with |r| <= ln(2)/2.
template <class P>
ORBITSCAN_INLINE Exponential<P> exponential(const P& x) {
  const P clamped = clamp_exponent(x);
  const P shifted = fma(clamped, P(1 / ln2_high), P(rounding_shift));
  const P n = shifted - rounding_shift;
  const P r = fma(n, P(-ln2_low), fma(n, P(-ln2_high), clamped));
  const P series = fma(exponential_tail(r), r * r, r);
  const P value = times_power_of_two<0>(series + 1.0, shifted);
  return {value, select(n == 0.0, series, value - 1.0),
          times_power_of_two<-1>(series + 1.0, shifted)};
}

template <class P>
ORBITSCAN_INLINE P exp(const P& x) {
  return exponential(x).value;
}

template <class P>
ORBITSCAN_INLINE P expm1(const P& x) {
  return exponential(x).less_one;
}

/// For a low part of at most 1/8. The error before the last rounding is so small that a result
/// which is a double comes out exactly.
template <class P>
ORBITSCAN_INLINE P exp_of_sum(const Sum<P>& x) {
  const P clamped = clamp_exponent(x.high);
  const P shifted = fma(clamped + x.low, P(1 / ln2_high), P(rounding_shift));
  const P n = shifted - rounding_shift;
  const P r_high = fma(n, P(-ln2_high), clamped);
  const P r_low = fma(n, P(-ln2_low), x.low);
  const P r = r_high + r_low;
  return times_power_of_two<0>((r_high + fma(exponential_tail(r), r * r, r_low)) + 1.0, shifted);
}

template <class P>
ORBITSCAN_INLINE P cosh(const P& x) {
  const P half = exponential(abs(x)).half;
  return half + P(0.25) / half;
}

template <class P>
ORBITSCAN_INLINE P sinh(const P& x) {
  const P half = exponential(abs(x)).half;
  return select(abs(x) < 1.0, fma(taylor_tail<3, 2, 19>(x * x), x * x * x, x),
                times_sign_of(half - P(0.25) / half, x));
}

/// Its derivative is made of the same exponential, which the compiler then works out once.
template <class P>
ORBITSCAN_INLINE P tanh(const P& x) {
  const P e = exp(abs(x) * -2.0);
  return select(abs(x) < 0.625, fma(polynomial(approximation::of_tanh, x * x), x * x * x, x),
                times_sign_of(fma(e / (e + 1.0), P(-2.0), P(1.0)), x));
}

/// x = 2^exponent (1 + fraction), with 1 + fraction between the square roots of 1/2 and 2.
template <class P>
struct Binary {
  ORBITSCAN_INLINE explicit Binary(const P& x) {
    constexpr unsigned long long one = 1023ULL << 52;
    constexpr unsigned long long root_of_half = 0x3fe6a09e667f3bcdULL;
    const auto biased = (bits_of(x) + (one - root_of_half)) >> 52;
    exponent = P::from_bits(biased ^ bits_of(P(0x1p52))) - (0x1p52 + 1023);
    fraction = P::from_bits(bits_of(x) + one - (biased << 52)) - 1.0;
  }

  P exponent;
  P fraction;
};

/// Positive, finite and not subnormal.
template <class P>
ORBITSCAN_INLINE typename P::Truth is_ordinary(const P& x) {
  return (P(least_normal) <= x) & (x < infinity);
}

/// For an x that `is_ordinary`. ln(1 + f) = 2 atanh(s), where s = f / (2 + f).
template <class P>
ORBITSCAN_INLINE P ordinary_log(const Binary<P>& x) {
  const P f = x.fraction;
  const P s = f / (f + 2.0);
  const P z = s * s;
  const P rest = fma(s, fma(polynomial(approximation::of_log, z), z, -f), x.exponent * ln2_rest);
  return fma(x.exponent, P(ln2_short), f + rest);
}

/// The s of `ordinary_log`.
template <class P>
ORBITSCAN_INLINE Sum<P> atanh_argument(const P& f) {
  const P inverse = P(1.0) / (f + 2.0);
  const P s = f * inverse;
  return {s, fma(-s, f, fma(s, P(-2.0), f)) * inverse};
}

/// Up to this size of an exponent, `ordinary_power` carries enough digits of the logarithm.
constexpr double ordinary_exponent = 16;

/// For an x that `is_ordinary`, and such an exponent.
template <class P>
ORBITSCAN_INLINE P ordinary_power(const P& x, const P& y) {
  const Binary<P> binary(x);
  const Sum<P> s = atanh_argument(binary.fraction);
  const P z = s.high * s.high;
  const Sum<P> log = exact_sum(binary.exponent * ln2_short, s.high + s.high);
  const P small = fma(binary.exponent, P(ln2_rest), fma(fma(z, P(2.0), P(2.0)), s.low, log.low));
  const P low = fma(polynomial(approximation::of_log, z), z * s.high, small);
  const Sum<P> product = exact_product(y, log.high);
  return exp_of_sum<P>({product.high, fma(y, low, product.low)});
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
