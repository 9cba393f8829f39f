// The elementary functions for every argument, with C's values at zeros and infinities. They are
// compiled into the engine, and kernels call them for what their own inlined forms leave out.
#pragma once

#include "kernels/exponential.hpp"
#include "kernels/lanes.hpp"
#include "kernels/trigonometric.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA::general {

template <class P>
Binary<P> binary_of(const P& x) {
  const auto is_subnormal = x < least_normal;
  Binary<P> binary(select(is_subnormal, x * 0x1p54, x));
  binary.exponent = select(is_subnormal, binary.exponent - 54.0, binary.exponent);
  return binary;
}

/// `value` where x is positive and finite, and otherwise the logarithm of x.
template <class P>
P with_limits_of_log(const P& x, const P& value) {
  return select((P(0.0) < x) & (x < infinity), value,
                select(x == 0.0, P(-infinity), select(x < 0.0, P(not_a_number), x)));
}

template <class P>
P log(const P& x) {
  return with_limits_of_log(x, ordinary_log(binary_of(x)));
}

/// To 2^-64 of itself, for a positive and finite x.
template <class P>
Sum<P> precise_log(const P& x) {
  constexpr double two_thirds[]{0x1.5555555555555p-1, 0x1.5555555555555p-55};
  constexpr double later_terms[]{2.0 / 5,  2.0 / 7,  2.0 / 9,  2.0 / 11, 2.0 / 13, 2.0 / 15,
                                 2.0 / 17, 2.0 / 19, 2.0 / 21, 2.0 / 23, 2.0 / 25};
  const Binary<P> binary = binary_of(x);
  const Sum<P> s = atanh_argument(binary.fraction);
  const Sum<P> z = exact_product(s.high, s.high);
  const Sum<P> cube = exact_product(z.high, s.high);
  const Sum<P> cubic = exact_product(cube.high, P(two_thirds[0]));
  const Sum<P> linear = exact_sum(binary.exponent * ln2_short, s.high + s.high);
  const Sum<P> both = exact_sum(linear.high, cubic.high);
  P low = fma(fma(z.low, s.high, cube.low), P(two_thirds[0]), cubic.low);
  low = fma(cube.high, P(two_thirds[1]), low);
  low = fma(s.low + s.low, fma(z.high, z.high + 1.0, P(1.0)), low);
  low = fma(binary.exponent, P(ln2_rest), low + (linear.low + both.low));
  return exact_sum(both.high, fma(polynomial(later_terms, z.high), cube.high * z.high, low));
}

template <class P>
P log10(const P& x) {
  constexpr double log10_e[]{0x1.bcb7b1526e50ep-2, 0x1.95355baaafad3p-57};
  const Sum<P> ln = precise_log(x);
  const P low = fma(ln.high, P(log10_e[1]), ln.low * log10_e[0]);
  return with_limits_of_log(x, fma(ln.high, P(log10_e[0]), low));
}

template <class P>
P power(const P& x, const P& y) {
  const P size = abs(x);
  const Sum<P> ln = precise_log(size);
  const Sum<P> product = exact_product(y, with_limits_of_log(size, ln.high));
  const P low = select(abs(product.high) < 750.0, fma(y, ln.low, product.low), P(0.0));
  P value = select(size == 1.0, P(1.0), exp_of_sum<P>({product.high, low}));
  const auto is_whole = floor(y) == y;
  value = select(is_whole & !(floor(y * 0.5) == y * 0.5), times_sign_of(value, x), value);
  value = select((x < 0.0) & (size < infinity) & !is_whole, P(not_a_number), value);
  return select(y == 0.0, P(1.0), value);
}

/// The r of a finite |x| = n pi/2 + r that is beyond `ordinary_angle`, as in Payne and Hanek,
/// "Radian reduction for trigonometric functions", 1983.
inline Sum<double> reduce_large_angle(double x, unsigned long long& quadrant) {
  using Wide = unsigned __int128;
  const auto bits = __builtin_bit_cast(unsigned long long, x);
  const Wide mantissa = (bits & (~0ULL >> 12)) | 1ULL << 52;
  // The digits of 2 / pi before this one give whole turns.
  const int first = static_cast<int>(bits >> 52 & 0x7ff) - 1075 - 2 + 64;
  const auto digits = [first](int word) {
    const unsigned long long* at = approximation::two_over_pi + first / 64 + word;
    return static_cast<unsigned long long>((Wide{at[0]} << 64 | at[1]) >> (64 - first % 64));
  };
  const Wide turn =
      (mantissa * digits(0) << 64) + mantissa * digits(1) + (mantissa * digits(2) >> 64);
  quadrant = static_cast<unsigned long long>((turn + (Wide{1} << 125)) >> 126);
  const auto rest = static_cast<__int128>(turn << 2) >> 1;
  const auto high = static_cast<double>(rest);
  const auto low = static_cast<double>(rest - static_cast<__int128>(high));
  const double product = high * quarter_turn[0];
  const double small = __builtin_fma(high, quarter_turn[0], -product) +
                       (high * quarter_turn[1] + low * quarter_turn[0]);
  return {0x1p-127 * product, 0x1p-127 * small};
}

/// The r of x = n pi/2 + r, with n in the low bits of `quadrants`.
template <class P>
Sum<P> reduce_angle(const P& x, typename P::Bits& quadrants) {
  const P shifted = fma(x, P(1 / quarter_turn[0]), P(rounding_shift));
  const P n = shifted - rounding_shift;
  const P first = fma(n, P(-quarter_turn[0]), x);
  Sum<P> r{fma(n, P(-quarter_turn[1]), first), 0.0};
  r.low = fma(n, P(-quarter_turn[2]), fma(n, P(-quarter_turn[1]), first - r.high));
  quadrants = bits_of(shifted);
  for (int lane = 0; lane < P::lanes; ++lane) {
    const auto angle = lane_of<double>(x, lane);
    const double size = __builtin_fabs(angle);
    if (!(ordinary_angle < size && size < infinity)) continue;
    unsigned long long quadrant = 0;
    const auto [high, low] = reduce_large_angle(size, quadrant);
    set_lane(r.high, lane, angle < 0 ? -high : high);
    set_lane(r.low, lane, angle < 0 ? -low : low);
    set_lane(quadrants, lane, angle < 0 ? -quadrant : quadrant);
  }
  return exact_sum(r.high, r.low);
}

template <class P>
SineCosine<P> sincos(const P& x) {
  typename P::Bits quadrants;
  const P r = reduce_angle(x, quadrants).high;
  return reduced_sincos(quadrants, r);
}

template <class P>
P tan(const P& x) {
  typename P::Bits quadrants;
  const auto [r, r_low] = reduce_angle(x, quadrants);
  const P z = -r * r;
  const Sum<P> sine = exact_sum(r, fma(taylor_tail<3, 2, 17>(z), z * r, r_low));
  const Sum<P> half_square = exact_product(r, r * -0.5);
  const Sum<P> leading = exact_sum(P(1.0), half_square.high);
  const P small = fma(-r, r_low, leading.low + half_square.low);
  const Sum<P> cosine = exact_sum(leading.high, fma(taylor_tail<4, 2, 18>(z), z * z, small));
  const auto even = (quadrants & 1) == 0;
  const Sum<P> over{select(even, sine.high, -cosine.high), select(even, sine.low, -cosine.low)};
  const Sum<P> under{select(even, cosine.high, sine.high), select(even, cosine.low, sine.low)};
  const P ratio = over.high / under.high;
  return ratio +
         (fma(-ratio, under.high, over.high) + fma(-ratio, under.low, over.low)) / under.high;
}

template <class P>
P atan2(const P& y, const P& x) {
  const P size = abs(x) + abs(y);
  const P scale = select(size < 1.0, P(0x1p200), P(0x1p-200));
  const auto is_infinite = (abs(x) == infinity) | (abs(y) == infinity);
  const auto ordinary = [&](const P& a) {
    const P limit = times_sign_of(select(abs(a) == infinity, P(1.0), P(0.0)), a);
    return select(is_ordinary_point(y, x), a, select(is_infinite, limit, a * scale));
  };
  const P angle =
      ordinary_atan2(ordinary(y), select(size == 0.0, times_sign_of(P(1.0), x), ordinary(x)));
  return select(is_nan(size), size, angle);
}

template <class P>
P asin(const P& x) {
  return general::atan2(x, sqrt(fma(-x, x, P(1.0))));
}

template <class P>
P acos(const P& x) {
  return general::atan2(sqrt(fma(-x, x, P(1.0))), x);
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA::general
