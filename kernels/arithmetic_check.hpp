// Shows whether the compiler kept to IEEE arithmetic. Some default to fast math, and a site's
// wrapper can add flags after ours.
#pragma once

#include "kernels/lanes.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// Each line has an exact answer, which one of the liberties of fast math would change. `one` is 1,
/// but the compiler cannot know that.
inline const char* arithmetic_fault(double one) {
  using P = Pack<1>;
  // The bits are compared by way of memory, or the comparison could be folded by the same liberty.
  const auto is = [](const P& value, double expected) {
    volatile unsigned long long bits = lane_of<unsigned long long>(value, 0);
    return bits == __builtin_bit_cast(unsigned long long, expected);
  };
  const auto unknown = [one](double value) {
    volatile double hidden = value * one;
    return P(hidden);
  };
  const P above = unknown(1 + 0x1p-30);
  const P below = unknown(1 - 0x1p-30);
  if (!is(above * below - 1.0, 0)) return "fuses products into sums";
  if (!is(fma(unknown(1 + 0x1p-30), below, P(-1.0)), -0x1p-60)) return "rounds fma twice";
  if (!is((unknown(1) + 0x1p53) - 0x1p53, 0)) return "reorders sums";
  if (!is(unknown(5) / 3.0, 0x1.aaaaaaaaaaaabp0) ||
      !is(unknown(5) / unknown(3), 0x1.aaaaaaaaaaaabp0)) {
    return "does not round quotients correctly";
  }
  const P root = sqrt(unknown(2));
  if (!is(root * root, 0x1.0000000000001p1)) return "does not round square roots correctly";
  if (!is(unknown(-0.0) + 0.0, 0)) return "ignores the sign of zero";
  const P huge = unknown(0x1p1000) * unknown(0x1p1000);
  const P undefined = huge * 0.0;
  if (!is(select(is_nan(undefined) & !(huge < infinity), P(1.0), P(0.0)), 1) ||
      !is(lesser(undefined, unknown(1)), 1) || !is(greater(undefined, unknown(1)), 1)) {
    return "assumes that there is no NaN or infinity";
  }
  return nullptr;
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
