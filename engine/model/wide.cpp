#include "engine/model/wide.hpp"

#include <numbers>

namespace orbitscan {
namespace {

/// Below this, sin(v) and its like are v to rounding error.
constexpr double linear_below = 1e-17;
/// Far below any population, and finite, so that two scales can be subtracted.
constexpr double least_scale = -1e100;
/// Just above underflow.
constexpr double least_normal_scale = -708;

}  // namespace

std::vector<Wide> WideArithmetic::widen(const std::vector<NodeId>& roots,
                                        const std::vector<Wide>& variables,
                                        const std::vector<Wide>& tangent) {
  std::unordered_map<NodeId, Wide> values;
  for (const NodeId id : g_.needed_by(roots)) {
    const Node node = g_[id];
    const auto [a, b, c] = node.operands;
    const std::vector<Wide>& given = node.op == Op::tangent ? tangent : variables;
    const Wide value = !g_.depends(id, on_variable | on_tangent) ? plain(id)
                       : arity(node.op) > 0 ? apply(node.op, values[a], values[b], values[c])
                       : node.index < std::ssize(given) ? given[node.index]
                                                        : plain(id);
    values[id] = value;
  }
  std::vector<Wide> result;
  for (const NodeId root : roots) result.push_back(values[root]);
  return result;
}

NodeId WideArithmetic::narrow(Wide a) {
  if (a.scale == zero_) return a.mantissa;
  if (!a.may_be_large) return g_.multiply(a.mantissa, g_.make(Op::exp, a.scale));
  // In two halves, since a large scale may go with a small mantissa. They are never 0, since the
  // mantissa may be infinite, after a division by an absent population.
  const NodeId half = g_.make(Op::exp, g_.make(Op::max, g_.multiply(g_.constant(0.5), a.scale),
                                               g_.constant(least_normal_scale)));
  return select(a.mantissa, g_.multiply(g_.multiply(a.mantissa, half), half), zero_);
}

Wide WideArithmetic::multiply(Wide a, Wide b) {
  NodeId product = g_.multiply(a.mantissa, b.mantissa);
  if (a.may_be_large) product = select(b.mantissa, product, zero_);
  if (b.may_be_large) product = select(a.mantissa, product, zero_);
  return {product, g_.add(a.scale, b.scale), a.may_be_large || b.may_be_large};
}

Wide WideArithmetic::divide(Wide a, Wide b) {
  const NodeId quotient = g_.divide(a.mantissa, b.mantissa);
  if (b.scale == zero_) return {quotient, a.scale, a.may_be_large};
  return {select(a.mantissa, quotient, zero_), g_.subtract(a.scale, b.scale), true};
}

Wide WideArithmetic::choose(NodeId condition, Wide a, Wide b) {
  return {select(condition, a.mantissa, b.mantissa), select(condition, a.scale, b.scale),
          a.may_be_large || b.may_be_large};
}

WideArithmetic::Aligned WideArithmetic::align(Wide a, Wide b) {
  if (a.scale == b.scale) return {a.mantissa, b.mantissa, a.scale};
  const auto outweighs = [&](Wide one, Wide other) {
    return one.scale == zero_ && g_[one.mantissa].op == Op::constant &&
           g_[one.mantissa].value != 0 && !other.may_be_large;
  };
  if (outweighs(a, b) || outweighs(b, a)) return {narrow(a), narrow(b), zero_};
  // The larger scale is kept, unless its mantissa is 0.
  const NodeId keeps_b = select(
      a.mantissa, select(b.mantissa, g_.make(Op::less, a.scale, b.scale), zero_), g_.constant(1));
  const NodeId ratio = g_.make(Op::exp, g_.negate(g_.make(Op::abs, g_.subtract(a.scale, b.scale))));
  return {select(keeps_b, g_.multiply(a.mantissa, ratio), a.mantissa),
          select(keeps_b, b.mantissa, g_.multiply(b.mantissa, ratio)),
          select(keeps_b, b.scale, a.scale)};
}

Wide WideArithmetic::vanishing_function(Op op, Wide a) {
  const NodeId value = narrow(a);
  const NodeId slope = g_.constant(op == Op::erf ? 2 * std::numbers::inv_sqrtpi : 1);
  return choose(g_.make(Op::less, g_.make(Op::abs, value), g_.constant(linear_below)),
                multiply(a, plain(slope)), plain(g_.make(op, value)));
}

Wide WideArithmetic::apply(Op op, Wide a, Wide b, Wide c) {
  // clang-format off
  switch (op) {
    case Op::negate: case Op::abs: return {g_.make(op, a.mantissa), a.scale, a.may_be_large};
    case Op::sign: case Op::heaviside: return plain(g_.make(op, a.mantissa));
    case Op::multiply: return multiply(a, b);
    case Op::divide: return divide(a, b);
    case Op::select: return choose(a.mantissa, b, c);
    case Op::exp: return {g_.constant(1), g_.make(Op::max, narrow(a), g_.constant(least_scale)), true};
    case Op::sqrt: case Op::power: {
      const NodeId power = op == Op::sqrt ? g_.constant(0.5) : narrow(b);
      return {g_.make(Op::power, a.mantissa, power),
              a.scale == zero_ ? zero_ : g_.multiply(a.scale, power),
              a.may_be_large || op == Op::power};
    }
    case Op::log: case Op::log10: {
      const NodeId base = g_.constant(op == Op::log ? 1 : std::numbers::log10e);
      return plain(g_.add(g_.make(op, a.mantissa), g_.multiply(base, a.scale)));
    }
    case Op::expm1: case Op::sin: case Op::tan: case Op::asin: case Op::atan: case Op::sinh:
    case Op::tanh: case Op::erf:
      return vanishing_function(op, a);
    case Op::add: case Op::subtract: {
      const Aligned both = align(a, b);
      return {g_.make(op, both.a, both.b), both.scale, a.may_be_large || b.may_be_large};
    }
    case Op::less: case Op::less_equal: case Op::equal: case Op::atan2: {
      const Aligned both = align(a, b);
      return plain(g_.make(op, both.a, both.b));
    }
    case Op::min: case Op::max: {
      const Aligned both = align(a, b);
      const NodeId keeps_a = g_.make(Op::equal, g_.make(op, both.a, both.b), both.a);
      // Where either is NaN, so is the sum.
      const NodeId both_numbers = g_.add(both.a, both.b);
      return choose(g_.make(Op::equal, both_numbers, both_numbers), choose(keeps_a, a, b),
                    plain(both_numbers));
    }
    default:
      return plain(g_.make(op, narrow(a), arity(op) > 1 ? narrow(b) : -1));
  }
  // clang-format on
}

}  // namespace orbitscan
