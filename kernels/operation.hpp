// The operations of which formulas are made, shared by the engine's graph and the kernels.
#pragma once

namespace orbitscan {

/// Leaves first, then by number of operands.
enum class Op : unsigned char {
  // clang-format off
  constant, parameter, variable, time, tangent,
  negate, abs, sign, heaviside, floor, sqrt, exp, expm1, log, log10, sin, cos, tan, asin, acos,
  atan, sinh, cosh, tanh, erf, erfc, lgamma, digamma,
  add, subtract, multiply, divide, mod, min, max, less, less_equal, equal,
  power, atan2, besselj, bessely, besseli,
  select,  ///< the second operand where the first is not 0, else the third
  lower_power,  ///< a^b, given a^(b + 1) as the third operand. Only kernels have it.
  // clang-format on
};

}  // namespace orbitscan
