// Runs formulas from a table. A model with very many operations is generated in this form, since
// as straight code it would take minutes to compile and overflow the instruction cache.
#pragma once

#include "kernels/functions.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// registers[target] = op(registers[a], ..). For a leaf, `a` is its index.
struct Instruction {
  Op op;
  int target;
  int a;
  int b;
  int c;
};

/// `vector` is the state, or the tangent vector for the tape of `jacobian_times`.
template <class P>
[[gnu::noinline]] void run_tape(const Instruction* tape, int length, const double* literals,
                                const P* parameters, const P& time, const P* vector, P* registers) {
  for (int i = 0; i < length; ++i) {
    const auto [op, target, a, b, c] = tape[i];
    // clang-format off
    switch (op) {
      case Op::constant: registers[target] = literals[a]; break;
      case Op::parameter: registers[target] = parameters[a]; break;
      case Op::time: registers[target] = time; break;
      case Op::variable:
      case Op::tangent: registers[target] = vector[a]; break;
      default: registers[target] = operate(op, registers[a], registers[b], registers[c]);
    }
    // clang-format on
  }
}

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
