#include "engine/model/derivative.hpp"

#include <numbers>
#include <unordered_map>

#include "engine/support/error.hpp"

namespace orbitscan {
namespace {

class ChainRule {
 public:
  explicit ChainRule(Graph& graph) : g_(graph), zero_(graph.constant(0)), one_(graph.constant(1)) {}

  /// The rate of node `f`, from the rates of its operands.
  NodeId rate(NodeId f, NodeId da, NodeId db, NodeId dc) {
    const Op op = g_[f].op;
    const auto [a, b, c] = g_[f].operands;
    switch (op) {
      case Op::negate:
        return g_.negate(da);
      case Op::delay:
        return da;
      case Op::add:
      case Op::subtract:
        return g_.make(op, da, db);
      case Op::multiply:
        if (a == b) return times(g_.add(a, a), da);
        return g_.add(times(b, da), times(a, db));
      case Op::divide:
        return unless_saturated(b, da == zero_ && a == one_ && !may_overflow(b)
                                       ? g_.negate(times(g_.multiply(f, f), db))
                                       : times(g_.reciprocal(b), g_.subtract(da, times(f, db))));
      case Op::power:
        return power_rate(f, a, b, da, db);
      case Op::atan2:
        return times(g_.reciprocal(g_.add(square(a), square(b))),
                     g_.subtract(times(b, da), times(a, db)));
      case Op::besselj:
      case Op::bessely:
      case Op::besseli:
        return times(bessel_slope(op, a, b), db);
      case Op::mod:  // f = a - b q, with q constant between jumps
        return g_.subtract(da, times(g_.divide(g_.subtract(a, f), b), db));
      case Op::abs:
        return g_.make(Op::select, g_.make(Op::less, a, zero_), g_.negate(da), da);
      case Op::min:
        return g_.make(Op::select, g_.make(Op::less, b, a), db, da);
      case Op::max:
        return g_.make(Op::select, g_.make(Op::less, a, b), db, da);
      case Op::select:
        return g_.make(Op::select, a, db, dc);
      case Op::sqrt:
      case Op::asin:
      case Op::acos:
        return steep_times(slope(op, f, a), da);
      default:
        return times(slope(op, f, a), da);
    }
  }

 private:
  /// Whether it is a sum or product with an exponential in it, as the divisor of a sigmoid is.
  [[nodiscard]] bool may_overflow(NodeId id, int depth = 3) const {
    const Node node = g_[id];
    if (node.op == Op::exp || node.op == Op::cosh) return true;
    const bool passes_on = node.op == Op::add || node.op == Op::subtract || node.op == Op::multiply;
    return passes_on && depth > 0 &&
           (may_overflow(node.operands[0], depth - 1) || may_overflow(node.operands[1], depth - 1));
  }

  /// Far out on a steep sigmoid the `rate` of a quotient would be infinity times 0. It is 0 there.
  NodeId unless_saturated(NodeId divisor, NodeId rate) {
    constexpr double saturated = 1e290;
    if (rate == zero_ || !may_overflow(divisor)) return rate;
    return g_.make(Op::select, g_.make(Op::less, g_.constant(saturated), g_.make(Op::abs, divisor)),
                   zero_, rate);
  }

  NodeId times(NodeId a, NodeId b) { return sparse_product(g_, a, b); }
  NodeId square(NodeId a) { return g_.multiply(a, a); }

  /// For functions that are finite where their slope is not. If the argument does not move, as in
  /// sqrt(max(0, x)) at x < 0, nor does the value: the product is 0 and not NaN.
  NodeId steep_times(NodeId slope, NodeId rate) {
    return g_.make(Op::select, rate, times(slope, rate), zero_);
  }

  NodeId power_rate(NodeId f, NodeId a, NodeId b, NodeId da, NodeId db) {
    const NodeId by_base = g_.multiply(b, g_.make(Op::power, a, g_.subtract(b, one_)));
    const NodeId by_exponent = g_.make(Op::select, f, g_.multiply(f, g_.make(Op::log, a)), zero_);
    return g_.add(steep_times(g_.make(Op::select, b, by_base, zero_), da),
                  steep_times(by_exponent, db));
  }

  /// Half the difference of the neighbouring orders; for I, half their sum.
  NodeId bessel_slope(Op op, NodeId order, NodeId x) {
    const NodeId n =
        g_.multiply(g_.make(Op::sign, order), g_.make(Op::floor, g_.make(Op::abs, order)));
    const NodeId below = g_.make(op, g_.subtract(n, one_), x);
    const NodeId above = g_.make(op, g_.add(n, one_), x);
    return g_.multiply(g_.constant(0.5),
                       g_.make(op == Op::besseli ? Op::add : Op::subtract, below, above));
  }

  /// f'(a) for a function f of one argument; 0 for steps and comparisons.
  NodeId slope(Op op, NodeId f, NodeId a) {
    const auto arc = [&] { return g_.reciprocal(g_.make(Op::sqrt, g_.subtract(one_, square(a)))); };
    const auto bell = [&] {
      const NodeId height = g_.constant(2 * std::numbers::inv_sqrtpi);
      return g_.multiply(height, g_.make(Op::exp, g_.negate(square(a))));
    };
    // clang-format off
    switch (op) {
      case Op::sqrt: return g_.divide(g_.constant(0.5), f);
      case Op::exp: return f;
      case Op::log: return g_.reciprocal(a);
      case Op::log10: return g_.divide(g_.constant(std::numbers::log10e), a);
      case Op::sin: return g_.make(Op::cos, a);
      case Op::cos: return g_.negate(g_.make(Op::sin, a));
      case Op::tan: return g_.add(one_, square(f));
      case Op::asin: return arc();
      case Op::acos: return g_.negate(arc());
      case Op::atan: return g_.reciprocal(g_.add(one_, square(a)));
      case Op::sinh: return g_.make(Op::cosh, a);
      case Op::cosh: return g_.make(Op::sinh, a);
      case Op::tanh: return saturating_slope(a);
      case Op::erf: return bell();
      case Op::erfc: return g_.negate(bell());
      case Op::lgamma: return g_.make(Op::digamma, a);
      case Op::digamma: throw InputError("second derivatives of lgamma are not available");
      default: return zero_;
    }
    // clang-format on
  }

  /// sech^2 a = 4 e / (1 + e)^2 with e = exp(-2 |a|); 1 - tanh^2 a would round to 0 from a = 19.
  NodeId saturating_slope(NodeId a) {
    const NodeId e = g_.make(Op::exp, g_.multiply(g_.constant(-2), g_.make(Op::abs, a)));
    return g_.divide(g_.multiply(g_.constant(4), e), square(g_.add(one_, e)));
  }

  Graph& g_;
  NodeId zero_;
  NodeId one_;
};

std::vector<NodeId> propagate(Graph& graph, const std::vector<NodeId>& order,
                              const std::vector<NodeId>& outputs, const std::vector<Seed>& seeds) {
  ChainRule chain(graph);
  const NodeId zero = graph.constant(0);
  std::unordered_map<NodeId, NodeId> rates;
  for (const Seed& seed : seeds) rates[seed.input] = seed.rate;
  const auto rate_of = [&](NodeId id) {
    const auto found = rates.find(id);
    return found == rates.end() || graph.is_constant(found->second, 0) ? zero : found->second;
  };
  for (const NodeId id : order) {
    const auto [a, b, c] = graph[id].operands;
    if (rate_of(a) == zero && rate_of(b) == zero && rate_of(c) == zero) continue;
    rates[id] = chain.rate(id, rate_of(a), rate_of(b), rate_of(c));
  }
  std::vector<NodeId> result;
  result.reserve(outputs.size());
  for (const NodeId output : outputs) result.push_back(rate_of(output));
  return result;
}

}  // namespace

NodeId sparse_product(Graph& graph, NodeId a, NodeId b) {
  if (graph.is_constant(a, 0) || graph.is_constant(b, 0)) return graph.constant(0);
  return graph.multiply(a, b);
}

std::vector<NodeId> differentiate(Graph& graph, const std::vector<NodeId>& outputs,
                                  const std::vector<Seed>& seeds) {
  return propagate(graph, graph.needed_by(outputs), outputs, seeds);
}

std::vector<NodeId> jacobian(Graph& graph, const std::vector<NodeId>& outputs, int variables) {
  const std::vector<NodeId> order = graph.needed_by(outputs);
  std::vector<NodeId> matrix(outputs.size() * variables);
  for (int j = 0; j < variables; ++j) {
    const Seed along{graph.input(Op::variable, j), graph.constant(1)};
    const std::vector<NodeId> column = propagate(graph, order, outputs, {along});
    for (std::size_t i = 0; i < outputs.size(); ++i) matrix[i * variables + j] = column[i];
  }
  return matrix;
}

std::vector<NodeId> time_derivatives(Graph& graph, const std::vector<NodeId>& outputs) {
  return rates_along_flow(graph, outputs, {});
}

std::vector<NodeId> rates_along_flow(Graph& graph, const std::vector<NodeId>& quantities,
                                     const std::vector<NodeId>& equations) {
  std::vector<Seed> seeds{{graph.input(Op::time), graph.constant(1)}};
  for (int i = 0; i < std::ssize(equations); ++i) {
    seeds.push_back({graph.input(Op::variable, i), equations[i]});
  }
  return differentiate(graph, quantities, seeds);
}

}  // namespace orbitscan
