#include "engine/model/time_shift.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "engine/model/derivative.hpp"
#include "engine/model/interpreter.hpp"

namespace orbitscan {
namespace {

/// What the shift does to a formula. One that `runs` is arithmetic on the time itself.
enum class Change : std::uint8_t { none, flips, runs, unknown };

Change after_half_turns(double count) {
  constexpr double rounding = 1e-12;
  if (!(std::abs(count - std::round(count)) <= rounding * std::abs(count))) return Change::unknown;
  return std::fmod(std::round(count), 2) == 0 ? Change::none : Change::flips;
}

/// Where each operand stays or flips, and some operand flips.
Change through(const Graph& graph, const Node& node, Change a, Change b) {
  constexpr std::array even{Op::abs, Op::cos, Op::cosh};
  constexpr std::array odd{Op::negate, Op::sign, Op::sin,  Op::tan, Op::asin,
                           Op::atan,   Op::sinh, Op::tanh, Op::erf};
  if (std::ranges::count(even, node.op) > 0) return Change::none;
  if (std::ranges::count(odd, node.op) > 0) return Change::flips;
  if (node.op == Op::add || node.op == Op::subtract) return a == b ? a : Change::unknown;
  if (node.op == Op::multiply || node.op == Op::divide)
    return a == b ? Change::none : Change::flips;
  if (node.op == Op::power && graph[node.operands[1]].op == Op::constant)
    return after_half_turns(graph[node.operands[1]].value);
  return Change::unknown;
}

/// Of a sin, cos or mod whose argument runs.
Change of_wave(Graph& graph, const Node& node, std::span<const double> parameters, double shift) {
  const bool is_mod = node.op == Op::mod;
  const NodeId rate = time_derivatives(graph, {node.operands[0]})[0];
  const NodeId turns =
      graph.divide(rate, is_mod ? node.operands[1] : graph.constant(2 * std::numbers::pi));
  if (graph.depends(turns, on_variable | on_time)) return Change::unknown;
  const Change change = after_half_turns(2 * shift * Interpreter(graph, {turns})({parameters})[0]);
  return is_mod && change == Change::flips ? Change::unknown : change;
}

}  // namespace

bool repeats_after(Graph& graph, const std::vector<NodeId>& roots,
                   std::span<const double> parameters, double shift) {
  std::unordered_map<NodeId, Change> changes;
  const auto change_of = [&](const Node& node) {
    if (node.op == Op::time) return Change::runs;
    Change worst = Change::none;
    bool has_wave = false;
    for (int i = 0; i < arity(node.op); ++i) {
      const NodeId operand = node.operands[i];
      worst = std::max(worst, changes[operand]);
      has_wave = has_wave || (graph.depends(operand, on_time) && changes[operand] != Change::runs);
    }
    if (worst == Change::flips)
      return through(graph, node, changes[node.operands[0]], changes[node.operands[1]]);
    if (worst != Change::runs) return worst;
    if (has_wave) return Change::unknown;
    if (is_wave(node.op) || node.op == Op::mod) return of_wave(graph, node, parameters, shift);
    return is_arithmetic(node.op) ? Change::runs : Change::unknown;
  };
  for (const NodeId id : graph.needed_by(roots)) changes[id] = change_of(graph[id]);
  return std::ranges::all_of(roots, [&](NodeId id) { return changes[id] == Change::none; });
}

}  // namespace orbitscan
