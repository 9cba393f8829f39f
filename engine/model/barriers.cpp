#include "engine/model/barriers.hpp"

#include <algorithm>
#include <numbers>

#include "engine/model/derivative.hpp"
#include "engine/model/signs.hpp"

namespace orbitscan {
namespace {

/// A variable is near 0 if the variance of its step exceeds this share of its squared mean: 5
/// standard deviations.
constexpr double near_zero = 1.0 / 25;
/// Above this share it is drawn from an exponential distribution with a mass at 0, and below it as
/// a square.
constexpr double exponential_above = 1.5;

}  // namespace

Barriers::Barriers(Model& flow, const std::vector<NodeId>& white, NodeId now) : graph_(flow.graph) {
  Graph& g = graph_;
  const NodeId zero = g.constant(0);
  const auto at_start = [&](NodeId formula) {
    return g.rewrite({formula},
                     [&](const Node& node) { return node.op == Op::time ? now : -1; })[0];
  };
  for (int i = 0; i < flow.dimension(); ++i) {
    const NodeId equation = flow.variables[i].equation;
    OfVariable& own = variables_.emplace_back(OfVariable{zero, zero});
    for (const NodeId draw : white) {
      const NodeId amplitude = at_start(differentiate(g, {equation}, {{draw, g.constant(1)}})[0]);
      own.noise = g.add(own.noise, sparse_product(g, amplitude, draw));
      own.variance = g.add(own.variance, sparse_product(g, amplitude, amplitude));
    }
    const NodeId rate = at_start(at_zero(g, equation, i));
    if (flow.variables[i].wrap > 0 || !g.depends(equation, on_tangent) ||
        g.depends(rate, on_tangent))
      continue;
    const NodeId x = g.input(Op::variable, i);
    own.side = g.make(Op::sign, select(x, x, rate));
    own.holds = g.make(Op::less_equal, zero, sparse_product(g, own.side, rate));
    own.has_root = std::ranges::any_of(g.needed_by({own.noise}), [&](NodeId id) {
      const Node node = g[id];
      const bool is_root =
          node.op == Op::sqrt || (node.op == Op::power && g[node.operands[1]].value < 1);
      return is_root && g.is_constant(at_zero(g, node.operands[0], i), 0);
    });
    if (!own.has_root) continue;
    const NodeId drift = g.rewrite({equation}, [&](const Node& node) {
      if (node.op == Op::multiply) return sparse_product(g, node.operands[0], node.operands[1]);
      return node.op == Op::tangent &&
                     std::ranges::count(white, g.input(Op::tangent, node.index)) > 0
                 ? zero
                 : -1;
    })[0];
    own.growth = at_start(differentiate(g, {drift}, {{x, g.constant(1)}})[0]);
  }
}

bool Barriers::has_root() const { return std::ranges::any_of(variables_, &OfVariable::has_root); }

NodeId Barriers::is_across(int i, NodeId value) const {
  const OfVariable& own = variables_[i];
  return graph_.multiply(
      own.holds, graph_.make(Op::less, graph_.multiply(own.side, value), graph_.constant(0)));
}

NodeId Barriers::at_stage(int i, NodeId value) const {
  return !variables_.empty() && variables_[i].has_root
             ? select(is_across(i, value), graph_.constant(0), value)
             : value;
}

/// A number that is never negative, and rises with the `normal` one.
NodeId Barriers::matched_draw(NodeId mean, NodeId variance, NodeId normal) const {
  Graph& g = graph_;
  const NodeId one = g.constant(1);
  const NodeId spread = g.divide(variance, g.multiply(mean, mean));
  const NodeId twice_inverse = g.divide(g.constant(2), spread);
  const NodeId less_one = g.subtract(twice_inverse, one);
  const NodeId shift_squared =
      g.add(less_one, g.make(Op::sqrt, g.multiply(twice_inverse, less_one)));
  const NodeId root = g.add(g.make(Op::sqrt, shift_squared), normal);
  const NodeId square = g.divide(g.multiply(root, root), g.add(one, shift_squared));

  const NodeId alive = g.divide(g.constant(2), g.add(spread, one));
  const NodeId tail = g.multiply(
      g.constant(0.5), g.make(Op::erfc, g.multiply(normal, g.constant(1 / std::numbers::sqrt2))));
  const NodeId exponential =
      select(g.make(Op::less, tail, alive), g.divide(g.make(Op::log, g.divide(alive, tail)), alive),
             g.constant(0));
  return g.multiply(
      mean, select(g.make(Op::less, spread, g.constant(exponential_above)), square, exponential));
}

NodeId Barriers::after_step(int i, NodeId next, NodeId step) const {
  if (variables_.empty() || variables_[i].side < 0) return next;
  Graph& g = graph_;
  const OfVariable& own = variables_[i];
  const NodeId zero = g.constant(0);
  const NodeId now = g.input(Op::variable, i);
  if (!own.has_root) {  // a step that errs so far leaves it less than half of its value
    return select(is_across(i, next),
                  g.divide(g.multiply(now, now), g.subtract(g.add(now, now), next)), next);
  }

  // The drift has acted on the kick for half a step. The mean must be free of that too.
  const NodeId half_growth = g.multiply(g.multiply(g.constant(0.5), step), own.growth);
  const NodeId left = select(g.make(Op::less, g.make(Op::abs, half_growth), g.constant(1)),
                             g.make(Op::exp, half_growth), g.constant(1));
  const NodeId kick = g.multiply(g.multiply(own.side, left), g.multiply(step, own.noise));
  const NodeId mean = g.subtract(g.multiply(own.side, next), kick);
  const NodeId variance = g.multiply(g.multiply(left, left), g.multiply(step, own.variance));
  const NodeId is_near = g.multiply(
      own.holds,
      g.make(Op::less, g.multiply(g.constant(near_zero), g.multiply(mean, mean)), variance));
  const NodeId drawn =
      select(g.make(Op::less, zero, mean),
             matched_draw(mean, variance, g.divide(kick, g.make(Op::sqrt, variance))), zero);
  return select(own.side, select(is_near, g.multiply(own.side, drawn), at_stage(i, next)), zero);
}

}  // namespace orbitscan
