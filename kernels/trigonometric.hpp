// Sine, cosine and arc tangent, for the arguments that their comments give. general_functions.hpp
// has the rest.
#pragma once

#include "kernels/series.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// pi/2, as a sum.
constexpr double quarter_turn[]{0x1.921fb54442d18p0, 0x1.1a62633145c07p-54,
                                -0x1.f1976b7ed8fbcp-110};

template <class P>
struct SineCosine {
  P sin;
  P cos;
};

/// Of `quadrant` quarter turns plus r, where |r| <= pi/4.
template <class P>
ORBITSCAN_INLINE SineCosine<P> reduced_sincos(const typename P::Bits& quadrant, const P& r) {
  const P z = -r * r;
  const P sine = fma(taylor_tail<3, 2, 17>(z), z * r, r);
  const P cosine = taylor_tail<0, 2, 16>(z);
  const auto even = (quadrant & 1) == 0;
  return {P::from_bits(bits_of(select(even, sine, cosine)) ^ ((quadrant & 2) << 62)),
          P::from_bits(bits_of(select(even, cosine, sine)) ^ (((quadrant + 1) & 2) << 62))};
}

/// Up to this size of an angle, three parts of pi/2 are enough.
constexpr double ordinary_angle = 0x1p30;

template <class P>
ORBITSCAN_INLINE SineCosine<P> ordinary_sincos(const P& x) {
  const P shifted = fma(x, P(1 / quarter_turn[0]), P(rounding_shift));
  const P n = shifted - rounding_shift;
  const P r =
      fma(n, P(-quarter_turn[2]), fma(n, P(-quarter_turn[1]), fma(n, P(-quarter_turn[0]), x)));
  return reduced_sincos(bits_of(shifted), r);
}

/// Not near the origin or the end of a double's range, and not NaN.
template <class P>
ORBITSCAN_INLINE typename P::Truth is_ordinary_point(const P& y, const P& x) {
  const P size = abs(x) + abs(y);
  return (P(0x1p-900) < size) & (size < 0x1p1000);
}

/// For such a point. The angle is a whole number of eighths of a turn plus atan(t), with |t| <=
/// 1/2.
template <class P>
ORBITSCAN_INLINE P ordinary_atan2(const P& y, const P& x) {
  const P small = lesser(abs(x), abs(y));
  const P large = greater(abs(x), abs(y));
  const auto is_diagonal = large < small + small;
  P t = select(is_diagonal, small - large, small) / select(is_diagonal, small + large, large);
  P eighths = select(is_diagonal, P(1.0), P(0.0));
  const auto is_steep = abs(x) < abs(y);
  eighths = select(is_steep, P(2.0) - eighths, eighths);
  eighths = select(x < 0.0, P(4.0) - eighths, eighths);
  t = select(is_steep, -t, t);
  t = select(x < 0.0, -t, t);
  const P z = t * t;
  const Sum<P> angle = exact_sum(eighths * (quarter_turn[0] / 2), t);
  const P rest = fma(eighths, P(quarter_turn[1] / 2), angle.low);
  return times_sign_of(angle.high + fma(polynomial(approximation::of_atan, z), z * t, rest), y);
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
