// The rarer functions of the kernels, from SLEEF. Built once for each instruction set.
//
// SLEEF's "cinz" functions give the same bits at every vector width. Its faster "finz" ones do so
// too, but have no form that runs on a processor without fused multiply-add.
#include <sleef.h>

#include "kernels/interface.hpp"
#include "kernels/vector.hpp"

#if ORBITSCAN_WIDTH == 8
#define ORBITSCAN_SLEEF(name, accuracy) Sleef_cinz_##name##d8_##accuracy##avx512fnofma
#elif ORBITSCAN_WIDTH == 4
#define ORBITSCAN_SLEEF(name, accuracy) Sleef_cinz_##name##d4_##accuracy##avx
#elif defined(__x86_64__)
#define ORBITSCAN_SLEEF(name, accuracy) Sleef_cinz_##name##d2_##accuracy##sse2
#elif defined(__aarch64__)
#define ORBITSCAN_SLEEF(name, accuracy) Sleef_cinz_##name##d2_##accuracy##advsimdnofma
#else
#error "orbitscan is built for x86-64 and aarch64"
#endif

namespace orbitscan {

// From engine/model/graph.hpp. Including that would compile standard templates for this
// instruction set, and the linker might then pick those copies for everyone.
double apply(Op op, double a, double b, double c);

namespace kernel {
namespace {

using ORBITSCAN_ISA::simd::Vector;
using ORBITSCAN_ISA::simd::width;

Vector evaluate(Op op, Vector a, Vector b) {
  // clang-format off
  switch (op) {
    case Op::log: return ORBITSCAN_SLEEF(log, u10)(a);
    case Op::log10: return ORBITSCAN_SLEEF(log10, u10)(a);
    case Op::sin: return ORBITSCAN_SLEEF(sin, u10)(a);
    case Op::cos: return ORBITSCAN_SLEEF(cos, u10)(a);
    case Op::tan: return ORBITSCAN_SLEEF(tan, u10)(a);
    case Op::asin: return ORBITSCAN_SLEEF(asin, u10)(a);
    case Op::acos: return ORBITSCAN_SLEEF(acos, u10)(a);
    case Op::atan: return ORBITSCAN_SLEEF(atan, u10)(a);
    case Op::sinh: return ORBITSCAN_SLEEF(sinh, u10)(a);
    case Op::cosh: return ORBITSCAN_SLEEF(cosh, u10)(a);
    case Op::tanh: return ORBITSCAN_SLEEF(tanh, u10)(a);
    case Op::erf: return ORBITSCAN_SLEEF(erf, u10)(a);
    case Op::erfc: return ORBITSCAN_SLEEF(erfc, u15)(a);
    case Op::lgamma: return ORBITSCAN_SLEEF(lgamma, u10)(a);
    case Op::power: return ORBITSCAN_SLEEF(pow, u10)(a, b);
    case Op::atan2: return ORBITSCAN_SLEEF(atan2, u10)(a, b);
    default:  // SLEEF has no digamma and no Bessel functions
      for (int lane = 0; lane < width; ++lane) a[lane] = apply(op, a[lane], b[lane], 0);
      return a;
  }
  // clang-format on
}

/// SLEEF picks its argument reduction for a whole register, so one large angle would change the
/// last bit of its neighbours. Such a register is taken a lane at a time.
bool mixes_lanes(Op op, Vector a) {
  const bool trigonometric = op == Op::sin || op == Op::cos || op == Op::tan;
  return trigonometric && ORBITSCAN_ISA::simd::any(!(a * a < 15.0 * 15.0));
}

}  // namespace

void ORBITSCAN_LIBRARY(Op op, const double* a, const double* b, double* result, int count) {
  for (int i = 0; i < count; i += width) {
    Vector x;
    Vector y;
    __builtin_memcpy(&x, a + i, sizeof x);
    __builtin_memcpy(&y, b + i, sizeof y);
    if (mixes_lanes(op, x)) {
      for (int lane = 0; lane < width; ++lane) {
        x[lane] = evaluate(op, ORBITSCAN_ISA::simd::broadcast(x[lane]), y)[0];
      }
    } else {
      x = evaluate(op, x, y);
    }
    __builtin_memcpy(result + i, &x, sizeof x);
  }
}

}  // namespace kernel
}  // namespace orbitscan
