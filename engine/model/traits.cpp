#include "engine/model/traits.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "engine/model/derivative.hpp"
#include "engine/model/interpreter.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {
namespace {

bool vanishes_with(Graph& graph, NodeId equation, int variable) {
  const NodeId zero = graph.constant(0);
  const NodeId at_zero = graph.rewrite({equation}, [&](const Node& node) {
    const auto is_zero = [&](int i) { return graph.is_constant(node.operands[i], 0); };
    const bool stays_zero = node.op == Op::multiply
                                ? is_zero(0) || is_zero(1)
                                : (node.op == Op::divide || node.op == Op::power) && is_zero(0);
    return stays_zero || (node.op == Op::variable && node.index == variable) ? zero : -1;
  })[0];
  return graph.is_constant(at_zero, 0);
}

bool may_jump(const Model& flow) {
  return std::ranges::any_of(flow.graph.needed_by(flow.equations()), [&](NodeId id) {
    const Node node = flow.graph[id];
    // tan for the sawtooth atan(tan(x)), and the quotient for x/abs(x).
    constexpr std::array jumping{Op::sign, Op::heaviside, Op::floor, Op::mod, Op::atan2, Op::tan};
    const bool jumps = is_comparison(node.op) || std::ranges::count(jumping, node.op) > 0 ||
                       (node.op == Op::divide && (flow.graph[node.operands[0]].op == Op::abs ||
                                                  flow.graph[node.operands[1]].op == Op::abs));
    return jumps && flow.graph.depends(id, on_variable);
  });
}

}  // namespace

Traits traits_of(const Model& model) {
  Traits traits;
  if (!model.is_flow && !model.is_forced()) return traits;
  Graph& graph = traits.graph = model.graph;
  for (int i = 0; i < model.dimension() && model.is_flow; ++i) {
    // The test is not worth its time in a large, densely coupled model.
    const bool affordable = graph.size() < 200'000;
    traits.keeps_sign.push_back(affordable && model.variables[i].wrap == 0 &&
                                vanishes_with(graph, model.variables[i].equation, i));
  }
  traits.may_jump = model.is_flow && may_jump(model);
  if (!model.is_forced()) return traits;

  // Each periodic term in t is replaced by a variable. If no t is left, they were all its uses.
  const std::vector<Seed> along_time{{graph.input(Op::time), graph.constant(1)}};
  const std::vector<NodeId> rest = graph.rewrite(model.equations(), [&](const Node& node) {
    const auto [argument, modulus, unused] = node.operands;
    const bool is_mod = node.op == Op::mod && !graph.depends(modulus, on_variable | on_time);
    if ((node.op != Op::sin && node.op != Op::cos && !is_mod) ||
        !graph.depends(argument, on_time)) {
      return -1;
    }
    const NodeId rate = differentiate(graph, {argument}, along_time)[0];
    const auto is_step_in_time = [&](NodeId id) {
      const Op op = graph[id].op;
      return graph.depends(id, on_time) && op != Op::time && op != Op::negate &&
             (op < Op::add || op > Op::divide);
    };
    if (graph.depends(rate, on_variable | on_time) ||
        std::ranges::any_of(graph.needed_by({argument}), is_step_in_time)) {
      traits.has_chirp = traits.has_chirp || graph.depends(rate, on_time);
      return -1;
    }
    traits.drive_periods.push_back(
        graph.divide(is_mod ? modulus : graph.constant(2 * std::numbers::pi), rate));
    return graph.input(Op::variable, 0);
  });
  traits.has_periodic_drive =
      std::ranges::none_of(rest, [&](NodeId id) { return graph.depends(id, on_time); });
  return traits;
}

double drive_period(const Model& model, const Traits& traits, std::span<const double> parameters) {
  if (!model.is_forced_at(parameters)) return 0;
  if (!traits.has_periodic_drive) return missing;
  const double period =
      common_period(Interpreter(traits.graph, traits.drive_periods)({parameters}));
  return period > 0 ? period : missing;
}

double common_period(std::span<const double> periods) {
  double longest = 0;
  for (const double period : periods) {
    if (std::isfinite(period)) longest = std::max(longest, std::abs(period));
  }
  for (int multiple = 1; multiple <= 64 && longest > 0; ++multiple) {
    const auto fits = [&](double period) {
      const double turns = multiple * longest / period;
      return std::abs(turns - std::round(turns)) <= 1e-13 * std::abs(turns);
    };
    if (std::ranges::all_of(periods, fits)) return multiple * longest;
  }
  return 0;
}

}  // namespace orbitscan
