// The error and gamma functions, which kernels call in the engine. The C library's would differ
// from one machine to the next.
#pragma once

#include "kernels/general_functions.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA::general {

/// For |x| up to 1.
template <class P>
P erf_near_zero(const P& x) {
  return fma(horner<0, 1>(approximation::of_erf, x * x), x, x);
}

/// For x from 1/2 on, in the form of Shepherd and Laframboise, "Chebyshev approximation of
/// (1 + 2x) exp(x^2) erfc x", 1981.
template <class P>
P erfc_of_tail(const P& argument) {
  const P x = lesser(P(28.0), argument);
  const P bell = exp_of_sum(exact_product(-x, x));
  const P excess = horner<0, 1>(approximation::of_erfc, (x - 4.0) / (x + 4.0));
  return fma(excess, bell, bell) / fma(x, P(2.0), P(1.0));
}

template <class P>
P erf(const P& x) {
  return select(abs(x) < 1.0, erf_near_zero(x), times_sign_of(P(1.0) - erfc_of_tail(abs(x)), x));
}

template <class P>
P erfc(const P& x) {
  const P tail = erfc_of_tail(abs(x));
  return select(abs(x) < 0.5, P(1.0) - erf_near_zero(x), select(x < 0.0, P(2.0) - tail, tail));
}

/// Small arguments are taken to near 2 by gamma(x + 1) = x gamma(x), and large ones by Stirling.
template <class P>
P lgamma_of_positive(const P& x) {
  constexpr int stirling_from = 10;
  const P whole = floor(x + 0.5);
  const P t = x - whole;
  P product = select(whole < 1.0, fma(x, x, x), select(whole < 2.0, x, P(1.0)));
  for (int k = 2; k < stirling_from; ++k)
    product = select(P(k) < whole, product * (t + k), product);
  const P ln = general::log(product);
  const P small = fma(horner<0, 1>(approximation::of_lgamma, t), t, select(whole < 2.0, -ln, ln));

  constexpr double half_log_turn_less_half = 0.4189385332046727;
  const P inverse = P(1.0) / x;
  const P series = fma(horner<0, 1>(approximation::stirling, inverse * inverse), inverse,
                       P(half_log_turn_less_half));
  return select(x < stirling_from, small, fma(x - 0.5, general::log(x) - 1.0, series));
}

/// Below 0, by gamma(x) gamma(-x) = -pi / (x sin(pi x)).
template <class P>
P lgamma(const P& x) {
  constexpr double pi = 2 * quarter_turn[0];
  const P positive = lgamma_of_positive(abs(x));
  const P off_whole = abs(x) - floor(abs(x) + 0.5);
  const P sine = abs(ordinary_sincos(off_whole * pi).sin);
  const P reflected = -general::log(sine * (1 / pi)) - general::log(-x) - positive;
  const auto is_pole = (x < 0.0) & ((floor(x) == x) | (x == -infinity));
  return select(is_pole, P(infinity), select(x < 0.0, reflected, positive));
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA::general
