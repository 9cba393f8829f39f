#include "engine/model/time_terms.hpp"

#include <algorithm>
#include <numbers>

#include "engine/model/derivative.hpp"

namespace orbitscan {
namespace {

/// A product of more waves than this can be a narrow pulse, as sin(t)^100 is.
constexpr int most_gentle_degree = 4;

NodeId rate_in_time(Graph& graph, NodeId id) {
  return differentiate(graph, {id}, {{graph.input(Op::time), graph.constant(1)}})[0];
}

bool is_wave(Op op) { return op == Op::sin || op == Op::cos; }

bool is_switch(Op op) {
  return op == Op::abs || op == Op::sign || op == Op::heaviside || op == Op::floor ||
         (op >= Op::mod && op <= Op::equal);
}

/// Whether the node is a sum, a product, or a quotient whose divisor does not change with the time.
bool is_polynomial(const Graph& graph, const Node& node) {
  return node.op == Op::negate || (node.op >= Op::add && node.op <= Op::multiply) ||
         (node.op == Op::divide && !graph.depends(node.operands[1], on_time));
}

/// A node as a polynomial in t and in other functions of t.
struct Degrees {
  int all = 0;
  int in_time = 0;
};

std::unordered_map<NodeId, Degrees> degrees_of(const Graph& graph,
                                               const std::vector<NodeId>& order) {
  std::unordered_map<NodeId, Degrees> degrees;
  for (const NodeId id : order) {
    const Node node = graph[id];
    if (!graph.depends(id, on_time)) continue;
    const Degrees a = degrees[node.operands[0]];
    const Degrees b = degrees[node.operands[1]];
    const auto combined = [&](int x, int y) {
      return std::min(node.op == Op::multiply ? x + y : std::max(x, y), most_gentle_degree + 1);
    };
    degrees[id] = is_polynomial(graph, node)
                      ? Degrees{combined(a.all, b.all), combined(a.in_time, b.in_time)}
                      : Degrees{1, node.op == Op::time ? 1 : 0};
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
    value = rate_in_time(graph, value);
    if (graph.depends(value, on_time)) term.derivatives.push_back(value);
  }
  return term;
}

}  // namespace

std::vector<TimeTerm> time_terms(Graph& graph, const std::vector<NodeId>& roots) {
  const std::vector<NodeId> order = graph.needed_by(roots);
  std::unordered_map<NodeId, Degrees> degrees = degrees_of(graph, order);
  // For each node that is reached from above: whether something there sharpens its peaks.
  std::unordered_map<NodeId, bool> sharpened;
  for (const NodeId root : roots) sharpened[root] = false;
  std::vector<TimeTerm> terms;
  for (auto id = order.rbegin(); id != order.rend(); ++id) {
    const Node node = graph[*id];
    if (!sharpened.contains(*id) || !graph.depends(*id, on_time) || node.op == Op::time) continue;
    const bool is_sharp =
        sharpened[*id] || is_switch(node.op) || degrees[*id].all > most_gentle_degree;
    if (!graph.depends(*id, on_variable)) {
      if (!is_polynomial(graph, node) && !is_wave(node.op)) {
        terms.push_back(make_term(graph, *id, 2));
        continue;
      }
      // The second is for the parabola in exp(-(t - 50)^2 - x).
      if (is_wave(node.op) ? is_sharp : is_sharp && degrees[*id].in_time > 1) {
        terms.push_back(make_term(graph, *id, 1));
      }
    }
    const bool bends_time = !is_polynomial(graph, node) && !is_wave(node.op);
    for (int i = 0; i < arity(node.op); ++i) {
      const NodeId operand = node.operands[i];
      sharpened[operand] |= is_sharp || (bends_time && degrees[operand].in_time > 1);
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
    const NodeId rate = rate_in_time(graph, argument);
    const auto is_step_in_time = [&](NodeId id) {
      const Op op = graph[id].op;
      return graph.depends(id, on_time) && op != Op::time && op != Op::negate &&
             (op < Op::add || op > Op::divide);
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
