#include "engine/algebra/portable_math.hpp"

#include <array>

#include "engine/compile/isa.hpp"

namespace orbitscan::portable {
namespace {

/// The kernels' own functions, in one register.
double call(Op op, double a, double b = 0) {
  static const Isa& isa = find_isa("auto");
  constexpr std::size_t widest = 8;
  std::array<double, widest> first{};
  std::array<double, widest> second{};
  first.fill(a);
  second.fill(b);
  isa.library(op, first.data(), second.data(), first.data(), isa.width);
  return first[0];
}

}  // namespace

double log(double x) { return call(Op::log, x); }
double exp(double x) { return call(Op::exp, x); }
double cos(double x) { return call(Op::cos, x); }
double atan2(double y, double x) { return call(Op::atan2, y, x); }

}  // namespace orbitscan::portable
