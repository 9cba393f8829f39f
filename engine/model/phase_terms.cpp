#include "engine/model/phase_terms.hpp"

#include <algorithm>
#include <set>

#include "engine/model/derivative.hpp"
#include "engine/model/interpreter.hpp"
#include "engine/model/timetable.hpp"

namespace orbitscan {
namespace {

/// A feature's width is the distance over which its term changes by this share of its whole range.
constexpr double change_over_width = 0.25;
/// A step that passes a feature may span so many widths. Its stages are then less than one apart.
constexpr double widths_in_stride = 3;
/// A feature whose stride exceeds this share of its period is seen by error control unaided.
constexpr double widest_stride = 0.25;
/// Widths are sought from this share of the range upwards.
constexpr double least_width = 0x1p-40;

constexpr int time_part = kernel::Landmark::time;

/// Finds the largest parts of some formulas that depend on one phase alone.
class PhaseFinder {
 public:
  PhaseFinder(Graph& graph, const std::vector<NodeId>& roots) : graph_(graph) {
    for (const NodeId id : graph.needed_by(roots)) {
      if (!moves(id)) continue;
      find_sum(id);
      find_phase(id);
    }
    for (const NodeId root : roots) take(root);
  }

  std::map<Weights, std::vector<NodeId>> parts;
  std::set<Weights> in_waves;

 private:
  [[nodiscard]] bool moves(NodeId id) const {
    return id >= 0 && graph_.depends(id, on_variable | on_time);
  }

  void take(NodeId id) {
    if (phases_.contains(id)) parts[phases_[id]].push_back(id);
  }

  void find_sum(NodeId id) {
    const Node node = graph_[id];
    const auto [a, b, unused] = node.operands;
    const NodeId one = graph_.constant(1);
    Weights sum;
    const auto add = [&](NodeId operand, NodeId factor) {
      if (!sums_.contains(operand)) return !moves(operand);
      for (const auto& [i, weight] : sums_[operand]) {
        NodeId& total = sum.try_emplace(i, graph_.constant(0)).first->second;
        total = graph_.add(total, graph_.multiply(factor, weight));
      }
      return true;
    };
    bool is_sum = arity(node.op) == 0;
    if (is_sum) sum[node.op == Op::time ? time_part : node.index] = one;
    if (node.op == Op::negate) is_sum = add(a, graph_.negate(one));
    if (node.op == Op::add || node.op == Op::subtract)
      is_sum = add(a, one) && add(b, node.op == Op::add ? one : graph_.negate(one));
    if (node.op == Op::multiply && moves(a) != moves(b)) is_sum = moves(a) ? add(a, b) : add(b, a);
    if (node.op == Op::divide && !moves(b)) is_sum = add(a, graph_.reciprocal(b));
    if (is_sum && sum.size() <= kernel::Landmark::most_parts) sums_[id] = std::move(sum);
  }

  void find_phase(NodeId id) {
    const Node node = graph_[id];
    std::set<Weights> seen;
    bool has_others = false;
    for (const NodeId operand : node.operands) {
      if (phases_.contains(operand)) seen.insert(phases_[operand]);
      has_others = has_others || (moves(operand) && !phases_.contains(operand));
    }
    if (seen.size() == 1 && !has_others) {
      phases_[id] = *seen.begin();
      if (is_wave(node.op) || node.op == Op::mod) in_waves.insert(phases_[id]);
    } else if (sums_.contains(id)) {
      phases_[id] = sums_[id];
    } else {
      for (const NodeId operand : node.operands) take(operand);
    }
  }

  Graph& graph_;
  std::map<NodeId, Weights> sums_;
  std::map<NodeId, Weights> phases_;
};

}  // namespace

std::vector<PhaseTerm> phase_terms(Graph& graph, const Model& flow) {
  const PhaseFinder finder(graph, flow.equations());
  std::vector<PhaseTerm> found;
  for (const auto& [weights, roots] : finder.parts) {
    const int last = weights.rbegin()->first;
    if (last == time_part) continue;
    PhaseTerm own{weights, graph.constant(0), graph.constant(0),
                  weights.size() == 1 ? flow.variables[last].wrap : 0};
    for (const auto& [i, weight] : weights) {
      own.phase = graph.add(own.phase,
                            graph.multiply(weight, i == time_part ? graph.input(Op::time)
                                                                  : graph.input(Op::variable, i)));
      own.rate = graph.add(
          own.rate,
          i == time_part ? weight : sparse_product(graph, weight, flow.variables[i].equation));
    }
    const bool is_timer = own.wrap > 0 || !graph.depends(own.rate, on_variable);
    if (!is_timer && !finder.in_waves.contains(weights)) continue;
    for (const double direction : {1.0, -1.0}) {
      // The phase is t where its last variable alone makes it up.
      const NodeId alone =
          graph.divide(graph.multiply(graph.constant(direction), graph.input(Op::time)),
                       weights.rbegin()->second);
      const std::vector<NodeId> in_time = graph.rewrite(roots, [&](const Node& node) {
        if (node.op != Op::variable && node.op != Op::time) return -1;
        return node.op == Op::variable && node.index == last ? alone : graph.constant(0);
      });
      for (TimeTerm& term : time_terms(graph, in_time)) {
        const bool has_period = term.is_periodic && !term.periods.empty();
        const bool needs_side = direction > 0 || (!has_period && own.wrap == 0);
        if (term.derivatives.empty() || !needs_side || !(is_timer || has_period)) continue;
        found.push_back(own);
        found.back().direction = direction;
        found.back().term = std::move(term);
      }
    }
  }
  return found;
}

std::vector<kernel::Landmark> landmarks_of(const Graph& graph, const PhaseTerm& phase,
                                           std::span<const double> parameters, double reach) {
  Timetable table(graph, phase.term, parameters, reach);
  const std::vector<double> features = table.smooth_features();
  const double span = table.period() > 0 ? table.period() : reach;
  Interpreter term(graph, {phase.term.value});
  const auto value_at = [&](double time) { return term({parameters, {}, time})[0]; };
  Interval range{value_at(0), value_at(0)};
  const auto include = [&](double time) {
    const double value = value_at(time);
    range = {std::fmin(range.low, value), std::fmax(range.high, value)};
  };
  include(span / 2);
  std::ranges::for_each(features, include);

  kernel::Landmark mark{.period = table.period() > 0 ? table.period() : phase.wrap};
  for (const auto& [i, weight] : phase.weights) {
    mark.variables[mark.parts] = i;
    mark.weights[mark.parts++] = Interpreter(graph, {weight})({parameters})[0];
  }
  std::vector<kernel::Landmark> marks;
  for (const double at : features) {
    const auto is_level = [&](double distance) {
      const double change = std::fmax(std::abs(value_at(at - distance) - value_at(at)),
                                      std::abs(value_at(at + distance) - value_at(at)));
      return !(change > change_over_width * range.width());
    };
    double width = least_width * span;
    while (width < span && is_level(2 * width)) width *= 2;
    mark.position = phase.direction * at;
    mark.stride = widths_in_stride * width;
    if (mark.stride < widest_stride * span) marks.push_back(mark);
  }
  return marks;
}

}  // namespace orbitscan
