// The functions that kernels call, and do not inline. Built once for each instruction set.
#include "kernels/interface.hpp"
#include "kernels/special_functions.hpp"

namespace orbitscan {

// From engine/model/graph.hpp. Including that would compile standard templates for this
// instruction set, and the linker might then pick those copies for everyone.
double apply(Op op, double a, double b, double c);

namespace kernel {
namespace ORBITSCAN_ISA {
namespace {

using P = Pack<1>;

P evaluate(Op op, P a, const P& b) {
  // clang-format off
  switch (op) {
    case Op::exp: return exp(a);
    case Op::log: return general::log(a);
    case Op::log10: return general::log10(a);
    case Op::sin: return general::sincos(a).sin;
    case Op::cos: return general::sincos(a).cos;
    case Op::tan: return general::tan(a);
    case Op::asin: return general::asin(a);
    case Op::acos: return general::acos(a);
    case Op::atan: return general::atan2(a, P(1.0));
    case Op::sinh: return sinh(a);
    case Op::cosh: return cosh(a);
    case Op::tanh: return tanh(a);
    case Op::erf: return general::erf(a);
    case Op::erfc: return general::erfc(a);
    case Op::lgamma: return general::lgamma(a);
    case Op::power: return general::power(a, b);
    case Op::atan2: return general::atan2(a, b);
    default:  // digamma and the Bessel functions
      for (int lane = 0; lane < P::lanes; ++lane) {
        set_lane(a, lane, apply(op, lane_of<double>(a, lane), lane_of<double>(b, lane), 0));
      }
      return a;
  }
  // clang-format on
}

}  // namespace
}  // namespace ORBITSCAN_ISA

void ORBITSCAN_LIBRARY(Op op, const double* a, const double* b, double* result, int count) {
  using ORBITSCAN_ISA::P;
  for (int i = 0; i < count; i += P::lanes) {
    ORBITSCAN_ISA::evaluate(op, P::load(a + i), P::load(b + i)).store(result + i);
  }
}

}  // namespace kernel
}  // namespace orbitscan
