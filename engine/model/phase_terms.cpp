#include "engine/model/phase_terms.hpp"

#include <algorithm>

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

bool has_use_for(const TimeTerm& term, bool is_timer) {
  return !term.derivatives.empty() && (is_timer || (term.is_periodic && !term.periods.empty()));
}

}  // namespace

std::vector<PhaseTerm> phase_terms(Graph& graph, const Model& flow) {
  std::vector<NodeId> arguments;
  for (const NodeId id : graph.needed_by(flow.equations())) {
    if (is_wave(graph[id].op) || graph[id].op == Op::mod)
      arguments.push_back(graph[id].operands[0]);
  }
  const std::vector<NodeId> in_waves = graph.needed_by(arguments);
  // The parts that depend on one variable alone, each with its users that depend on more.
  constexpr int none = -1;
  constexpr int several = -2;
  std::map<NodeId, int> sole{{-1, none}};
  std::map<int, std::vector<NodeId>> parts;
  for (const NodeId id : graph.needed_by(flow.equations())) {
    const Node node = graph[id];
    int own = node.op == Op::variable ? node.index : node.op == Op::time ? several : none;
    for (const NodeId operand : node.operands) {
      if (sole[operand] != none)
        own = own == none || own == sole[operand] ? sole[operand] : several;
    }
    sole[id] = own;
    for (const NodeId operand : node.operands) {
      if (own == several && sole[operand] >= 0) parts[sole[operand]].push_back(operand);
    }
  }
  for (const NodeId equation : flow.equations()) {
    if (sole[equation] >= 0) parts[sole[equation]].push_back(equation);
  }

  std::vector<PhaseTerm> found;
  for (const auto& [i, roots] : parts) {
    const Variable& variable = flow.variables[i];
    const bool is_clock = !graph.depends(variable.equation, on_variable);
    const bool is_timer = is_clock || variable.wrap > 0;
    if (!is_timer && !std::ranges::binary_search(in_waves, graph.input(Op::variable, i))) continue;
    for (const double direction : {1.0, -1.0}) {
      const NodeId phase = graph.multiply(graph.constant(direction), graph.input(Op::time));
      const std::vector<NodeId> in_time = graph.rewrite(
          roots, [&](const Node& node) { return node.op == Op::variable ? phase : -1; });
      for (TimeTerm& term : time_terms(graph, in_time)) {
        const bool needs_side = direction > 0 || (!term.is_periodic && variable.wrap == 0);
        if (needs_side && has_use_for(term, is_timer))
          found.push_back({i, direction, std::move(term)});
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

  std::vector<kernel::Landmark> marks;
  for (const double at : features) {
    const auto is_level = [&](double distance) {
      const double change = std::fmax(std::abs(value_at(at - distance) - value_at(at)),
                                      std::abs(value_at(at + distance) - value_at(at)));
      return !(change > change_over_width * range.width());
    };
    double width = least_width * span;
    while (width < span && is_level(2 * width)) width *= 2;
    const double stride = widths_in_stride * width;
    if (stride < widest_stride * span)
      marks.push_back({phase.variable, phase.direction * at, table.period(), stride});
  }
  return marks;
}

}  // namespace orbitscan
