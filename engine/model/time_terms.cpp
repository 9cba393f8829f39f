#include "engine/model/time_terms.hpp"

#include <algorithm>
#include <numbers>

#include "engine/model/derivative.hpp"

namespace orbitscan {
namespace {

/// A product of more waves than this can be a narrow pulse, as sin(t)^100 is.
constexpr int most_gentle_degree = 4;

/// Whether the node is a sum, a product, or a quotient whose divisor does not change with the time.
bool is_polynomial(const Graph& graph, const Node& node) {
  return node.op == Op::negate || (node.op >= Op::add && node.op <= Op::multiply) ||
         (node.op == Op::divide && !graph.depends(node.operands[1], on_time));
}

/// Of each node, as a polynomial in functions of t.
std::unordered_map<NodeId, int> degrees_of(const Graph& graph, const std::vector<NodeId>& order) {
  std::unordered_map<NodeId, int> degrees;
  for (const NodeId id : order) {
    const Node node = graph[id];
    if (!graph.depends(id, on_time)) continue;
    const int a = degrees[node.operands[0]];
    const int b = degrees[node.operands[1]];
    const int degree = node.op == Op::multiply ? a + b : std::max(a, b);
    degrees[id] = is_polynomial(graph, node) ? std::min(degree, most_gentle_degree + 1) : 1;
  }
  return degrees;
}

TimeTerm make_term(Graph& graph, NodeId value, int derivatives) {
  Periodicity periodicity = periodicity_of(graph, {value});
  TimeTerm term{value, {}, {}, std::move(periodicity.periods), periodicity.is_periodic};
  for (const NodeId id : graph.needed_by({value})) {
    if (graph[id].op == Op::parameter) term.parameters.push_back(graph[id].index);
  }
  const auto is_lgamma = [&](NodeId id) { return graph[id].op == Op::lgamma; };
  if (std::ranges::any_of(graph.needed_by({value}), is_lgamma)) return term;
  for (int order = 0; order < derivatives; ++order) {
    value = time_derivatives(graph, {value})[0];
    if (graph.depends(value, on_time)) term.derivatives.push_back(value);
  }
  return term;
}

}  // namespace

std::vector<TimeTerm> time_terms(Graph& graph, const std::vector<NodeId>& roots) {
  const std::vector<NodeId> order = graph.needed_by(roots);
  std::unordered_map<NodeId, int> degrees = degrees_of(graph, order);
  // What lies above each node that is reached from the roots.
  struct Above {
    bool high_power = false;
    bool function = false;  ///< a nonlinear one, which also depends on the state
    bool state = false;     ///< directly
  };
  std::unordered_map<NodeId, Above> reached;
  for (const NodeId root : roots) reached[root] = {};
  std::vector<TimeTerm> terms;
  for (auto id = order.rbegin(); id != order.rend(); ++id) {
    const Node node = graph[*id];
    if (!reached.contains(*id) || !graph.depends(*id, on_time) || node.op == Op::time) continue;
    const Above above = reached[*id];
    const bool has_state = graph.depends(*id, on_variable);
    const bool is_function = !is_polynomial(graph, node) && !is_wave(node.op);
    const bool is_high_power = above.high_power || degrees[*id] > most_gentle_degree;
    if (!has_state && is_function) {
      terms.push_back(make_term(graph, *id, 2));
      continue;
    }
    if (!has_state && above.function && above.state) {
      // exp(-(t - 50)^2 - x) peaks where this term does, and exp(-((t - 50) / x)^2) where it is 0.
      terms.push_back(make_term(graph, *id, 1));
      terms.back().derivatives.push_back(*id);
    } else if (!has_state && is_wave(node.op) && is_high_power) {
      terms.push_back(make_term(graph, *id, 1));
    }
    // x / (1 + exp(t - 50)) is steepest where the reciprocal is.
    const bool divides_by_term =
        is_function && node.op == Op::divide && !graph.depends(node.operands[1], on_variable);
    if (divides_by_term) terms.push_back(make_term(graph, graph.reciprocal(node.operands[1]), 2));
    for (int i = 0; i < arity(node.op) - (divides_by_term ? 1 : 0); ++i) {
      Above& below = reached[node.operands[i]];
      below = {below.high_power || is_high_power,
               below.function || above.function || (is_function && !divides_by_term),
               below.state || has_state};
    }
  }
  return terms;
}

Periodicity periodicity_of(Graph& graph, const std::vector<NodeId>& roots) {
  // Each periodic term in t is replaced by a variable. If no t is left, they were all its uses.
  Periodicity result;
  const std::vector<NodeId> rest = graph.rewrite(roots, [&](const Node& node) {
    const auto [argument, modulus, unused] = node.operands;
    const bool is_mod = node.op == Op::mod && !graph.depends(modulus, on_variable | on_time);
    if ((!is_wave(node.op) && !is_mod) || !graph.depends(argument, on_time)) return -1;
    const NodeId rate = time_derivatives(graph, {argument})[0];
    const auto is_step_in_time = [&](NodeId id) {
      const Op op = graph[id].op;
      return graph.depends(id, on_time) && op != Op::time && !is_arithmetic(op);
    };
    if (graph.depends(rate, on_variable | on_time) ||
        std::ranges::any_of(graph.needed_by({argument}), is_step_in_time)) {
      result.has_chirp = result.has_chirp || graph.depends(rate, on_time);
      return -1;
    }
    result.periods.push_back(
        graph.divide(is_mod ? modulus : graph.constant(2 * std::numbers::pi), rate));
    return graph.input(Op::variable, 0);
  });
  result.is_periodic =
      std::ranges::none_of(rest, [&](NodeId id) { return graph.depends(id, on_time); });
  return result;
}

}  // namespace orbitscan
