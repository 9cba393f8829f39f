// Runs formulas from a table. A model with very many operations is generated in this form, since
// as straight code it would take minutes to compile and overflow the instruction cache.
//
// Operations that are alike and independent stand together, so that the choice of what to do is
// made once for a whole run of them, and the processor overlaps their work.
#pragma once

#include "kernels/functions.hpp"

namespace orbitscan::kernel::ORBITSCAN_ISA {

/// Operations of one kind. Each has four places: of its result in the registers, and of three
/// operands in the arrays that `from` names.
struct TapeRun {
  Op op;
  bool is_fused;     ///< a sum or difference of the first two operands' product and the third
  bool is_reversed;  ///< a fused difference subtracts the product
  unsigned char from[3];
  int count;
};

template <class P>
class Tape {
 public:
  /// The `arrays` are the registers, and then the function's inputs.
  [[gnu::noinline]] static void run(const TapeRun* runs, const int* places, const double* literals,
                                    const double* table, P* registers, const P* const* arrays) {
    for (; runs->count > 0; places += 4 * runs++->count) {
      const Tape tape{places,
                      runs->count,
                      registers,
                      {arrays[runs->from[0]], arrays[runs->from[1]], arrays[runs->from[2]]}};
      if (runs->op == Op::constant) {
        for (int i = 0; i < runs->count; ++i)
          registers[places[4 * i]] = literals[places[4 * i + 1]];
      } else if (runs->op == Op::entry) {
        tape.each([table](const P& place, const P&, const P&) { return entry(table, place); });
      } else if (runs->is_fused) {
        tape.fused(runs->op, runs->is_reversed);
      } else {
        tape.plain(runs->op);
      }
    }
  }

  const int* places;
  int count;
  P* registers;
  const P* from[3];

 private:
  template <class Operation>
  ORBITSCAN_INLINE void each(Operation operation) const {
    for (const int *at = places, *end = at + 4 * count; at < end; at += 4)
      registers[at[0]] = operation(from[0][at[1]], from[1][at[2]], from[2][at[3]]);
  }

  template <Op op>
  ORBITSCAN_INLINE void each() const {
    each([](const P& a, const P& b, const P& c)
             __attribute__((always_inline)) { return operate(op, a, b, c); });
  }

  ORBITSCAN_INLINE void fused(Op op, bool is_reversed) const {
    if (op == Op::add) return each([](const P& a, const P& b, const P& c) { return fma(a, b, c); });
    if (is_reversed) return each([](const P& a, const P& b, const P& c) { return fma(-a, b, c); });
    each([](const P& a, const P& b, const P& c) { return fma(a, b, -c); });
  }

  ORBITSCAN_INLINE void plain(Op op) const {
    // clang-format off
    switch (op) {
      case Op::variable: return each([](const P& a, const P&, const P&) { return a; });
      case Op::negate: return each<Op::negate>();
      case Op::add: return each<Op::add>();
      case Op::subtract: return each<Op::subtract>();
      case Op::multiply: return each<Op::multiply>();
      case Op::divide: return each<Op::divide>();
      case Op::less: return each<Op::less>();
      case Op::select: return each<Op::select>();
      case Op::exp: return each<Op::exp>();
      default: each([op](const P& a, const P& b, const P& c) { return operate(op, a, b, c); });
    }
    // clang-format on
  }
};

}  // namespace orbitscan::kernel::ORBITSCAN_ISA
