// What each operation of the graph is called and what it means.
#include <bit>
#include <boost/math/special_functions/digamma.hpp>
#include <cmath>
#include <numbers>

#include "engine/model/graph.hpp"
#include "engine/support/missing.hpp"
#include "kernels/threefry.hpp"

namespace orbitscan {
namespace {

double digamma(double x) {
  namespace policies = boost::math::policies;
  using Quiet = policies::policy<policies::domain_error<policies::ignore_error>,
                                 policies::pole_error<policies::ignore_error>,
                                 policies::overflow_error<policies::ignore_error>>;
  return std::isfinite(x) ? boost::math::digamma(x, Quiet()) : std::log(x);
}

/// As in XPPAUT, the order is cut to a whole number. Orders past 1000 give NaN.
double bessel(Op kind, double order, double x) {
  if (!(std::abs(order) <= 1000) || std::isnan(x)) return missing;
  const int n = static_cast<int>(order);
  if (kind != Op::besseli) return kind == Op::besselj ? jn(n, x) : yn(n, x);
  const double size = std::abs(x) > 1400 ? HUGE_VAL : std::cyl_bessel_i(std::abs(n), std::abs(x));
  return x < 0 && n % 2 != 0 ? -size : size;
}

double draw(Op kind, double stream, double counter) {
  const auto bits = [](double x) { return std::bit_cast<std::uint64_t>(x + 0.0); };
  const auto share = [](std::uint64_t random) {
    return std::bit_cast<double>(kernel::bits_above_one(random)) - kernel::unit_offset;
  };
  const auto [first, second] = kernel::threefry(bits(stream), bits(std::floor(counter)));
  if (kind == Op::uniform) return share(first);
  return std::sqrt(-2 * std::log(share(first))) *
         std::cos(2 * std::numbers::pi * (share(second) + (counter - std::floor(counter))));
}

}  // namespace

int arity(Op op) {
  if (op < Op::negate) return 0;
  if (op < Op::add || op == Op::entry) return 1;
  return op == Op::select || op == Op::lower_power ? 3 : 2;
}

std::string_view name_of(Op op) {
  // clang-format off
  constexpr std::array names{
      "constant", "parameter", "variable", "time", "tangent",
      "negate", "abs", "sign", "heaviside", "floor", "sqrt", "exp", "expm1", "log", "log10", "sin",
      "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "erf", "erfc", "lgamma",
      "digamma",
      "add", "subtract", "multiply", "divide", "mod", "min", "max", "less", "less_equal", "equal",
      "power", "atan2", "besselj", "bessely", "besseli",
      "select", "lower_power", "entry", "uniform", "normal", "wiener", "delay"};
  // clang-format on
  static_assert(names.size() == static_cast<std::size_t>(Op::delay) + 1);
  return names[static_cast<std::size_t>(op)];
}

double apply(Op op, double a, double b, double c) {
  const auto truth = [](bool holds) { return holds ? 1.0 : 0.0; };
  int unused_sign = 0;
  // clang-format off
  switch (op) {
    case Op::negate: return -a;
    case Op::abs: return std::abs(a);
    case Op::sign: return std::isnan(a) ? a : truth(a > 0) - truth(a < 0);
    case Op::heaviside: return std::isnan(a) ? a : truth(a >= 0);
    case Op::floor: return std::floor(a);
    case Op::sqrt: return std::sqrt(a);
    case Op::exp: return std::exp(a);
    case Op::expm1: return std::expm1(a);
    case Op::log: return std::log(a);
    case Op::log10: return std::log10(a);
    case Op::sin: return std::sin(a);
    case Op::cos: return std::cos(a);
    case Op::tan: return std::tan(a);
    case Op::asin: return std::asin(a);
    case Op::acos: return std::acos(a);
    case Op::atan: return std::atan(a);
    case Op::sinh: return std::sinh(a);
    case Op::cosh: return std::cosh(a);
    case Op::tanh: return std::tanh(a);
    case Op::erf: return std::erf(a);
    case Op::erfc: return std::erfc(a);
    case Op::lgamma: return lgamma_r(a, &unused_sign);  // std::lgamma writes to a global
    case Op::digamma: return digamma(a);
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::power:
    case Op::lower_power: return std::pow(a, b);
    case Op::atan2: return std::atan2(a, b);
    case Op::besselj:
    case Op::bessely:
    case Op::besseli: return bessel(op, a, b);
    case Op::mod: return std::fmod(a, b) < 0 ? std::fmod(a, b) + b : std::fmod(a, b);
    case Op::min: return b < a || std::isnan(b) ? b : a;
    case Op::max: return a < b || std::isnan(b) ? b : a;
    case Op::less: return truth(a < b);
    case Op::less_equal: return truth(a <= b);
    case Op::equal: return truth(a == b);
    case Op::select: return a != 0 ? b : c;
    case Op::uniform:
    case Op::normal: return draw(op, a, b);
    case Op::delay: return a;
    default: return missing;  // leaves have no operands, and an entry needs its graph
  }
  // clang-format on
}

}  // namespace orbitscan
