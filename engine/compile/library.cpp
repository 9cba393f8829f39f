// The functions that kernels call, and do not inline. Built once for each instruction set.
#include "kernels/interface.hpp"
#include "kernels/special_functions.hpp"
#include "kernels/threefry.hpp"

namespace orbitscan {

// From engine/model/graph.hpp. Including that would compile standard templates for this
// instruction set, and the linker might then pick those copies for everyone.
double apply(Op op, double a, double b, double c);

namespace kernel {
namespace ORBITSCAN_ISA {
namespace {

using P = Pack<1>;

/// A normal number is made of two uniform ones, by the formula of Box and Muller. The counter's
/// fraction turns the angle in it by that share of a turn.
P draw(Op op, const P& stream, const P& counter) {
  const auto [first, second] = threefry(bits_of(stream + 0.0), bits_of(floor(counter) + 0.0));
  const P u = P::from_bits(bits_above_one(first)) - unit_offset;
  if (op == Op::uniform) return u;
  const P v = (P::from_bits(bits_above_one(second)) - unit_offset) + (counter - floor(counter));
  return sqrt(general::log(u) * -2.0) * ordinary_sincos(v * (4 * quarter_turn[0])).cos;
}

/// Orbits with one seed meet the same numbers, and go through a stretch of steps one pack after the
/// other. So the last draws are kept.
double shared_draw(Op op, double stream, double counter) {
  struct Draw {
    double stream;
    double counter;
    double value;
    Op op;
  };
  constexpr unsigned long long kept = 1 << 15;
  constexpr unsigned long long stream_spacing = 0x9E37;
  static thread_local Draw draws[kept];
  if (!(__builtin_fabs(counter) < 0x1p61)) return lane_of<double>(draw(op, stream, counter), 0);
  const auto whole = [](double x) {
    return static_cast<unsigned long long>(static_cast<long long>(x));
  };
  Draw& last = draws[(whole(2 * counter) + whole(stream * 0x1p-32) * stream_spacing) % kept];
  if (last.op != op || last.stream != stream || last.counter != counter)
    last = {stream, counter, lane_of<double>(draw(op, stream, counter), 0), op};
  return last.value;
}

bool are_alike(const double* values, int count) {
  for (int i = 0; i < count; i += P::lanes) {
    if (any(!(P::load(values + i) == values[0]))) return false;
  }
  return true;
}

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
    case Op::uniform: case Op::normal: return draw(op, a, b);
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
  if ((op == Op::uniform || op == Op::normal) && ORBITSCAN_ISA::are_alike(a, count) &&
      ORBITSCAN_ISA::are_alike(b, count)) {
    const P value = ORBITSCAN_ISA::shared_draw(op, a[0], b[0]);
    for (int i = 0; i < count; i += P::lanes) value.store(result + i);
    return;
  }
  for (int i = 0; i < count; i += P::lanes) {
    ORBITSCAN_ISA::evaluate(op, P::load(a + i), P::load(b + i)).store(result + i);
  }
}

}  // namespace kernel
}  // namespace orbitscan
