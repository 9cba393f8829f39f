// The operations of which formulas are made, shared by the engine's graph and the kernels.
#pragma once

namespace orbitscan {

/// Leaves first, then by number of operands, up to `lower_power`. The codes decide the order of a
/// sum's operands, and so a result's last bits: new ones go at the end.
enum class Op : unsigned char {
  // clang-format off
  constant, parameter, variable, time, tangent,
  negate, abs, sign, heaviside, floor, sqrt, exp, expm1, log, log10, sin, cos, tan, asin, acos,
  atan, sinh, cosh, tanh, erf, erfc, lgamma, digamma,
  add, subtract, multiply, divide, mod, min, max, less, less_equal, equal,
  power, atan2, besselj, bessely, besseli,
  select,  ///< the second operand where the first is not 0, else the third
  lower_power,  ///< a^b, given a^(b + 1) as the third operand. Only kernels have it.
  entry,        ///< of the graph's tables, at that place
  uniform, normal,  ///< a random number, from a stream and a counter
  // The rest are rewritten before a kernel is made.
  wiener,  ///< white noise: `normal`, over the root of a step that is yet to be chosen
  delay,   ///< the first operand, so much earlier. It is evaluated as in a state of rest.
  // clang-format on
};

}  // namespace orbitscan
