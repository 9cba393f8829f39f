#include "engine/model/signs.hpp"

#include <algorithm>
#include <set>

#include "engine/model/derivative.hpp"

namespace orbitscan {
namespace {

using Signs = SignTest::Signs;

constexpr Signs below_zero = 1;
constexpr Signs just_zero = 2;
constexpr Signs above_zero = 4;
constexpr Signs not_negative = just_zero | above_zero;
constexpr Signs any_sign = below_zero | not_negative;

/// Nothing is sought in a model whose variables squared, times its operations, exceed this.
constexpr double most_sign_work = 1e8;

bool is_affordable(std::size_t variables, const Program& program) {
  return static_cast<double>(variables * variables * program.nodes.size()) <= most_sign_work;
}

Signs signs_in(Interval range) {
  return (range.low >= 0 ? 0 : below_zero) | (range.contains(0) ? just_zero : 0) |
         (range.high <= 0 ? 0 : above_zero);
}

Signs opposite(Signs a) {
  return (a & just_zero) | ((a & below_zero) != 0 ? above_zero : 0) |
         ((a & above_zero) != 0 ? below_zero : 0);
}

Signs sign_of_sum(Signs a, Signs b) {
  const Signs sides = (a | b) & ~just_zero;
  return sides == (below_zero | above_zero) ? any_sign : sides | (a & b & just_zero);
}

Signs sign_of_product(Signs a, Signs b) {
  return ((a & above_zero) != 0 ? b : 0) | ((a & below_zero) != 0 ? opposite(b) : 0) |
         (a & just_zero);
}

/// The equations, and then each reset's values. Those are factored, so that x - p x keeps its sign
/// for p below 1.
std::vector<NodeId> signed_formulas(const Model& model, Graph& graph) {
  std::vector<NodeId> roots = model.equations();
  for (const Reset& reset : model.resets) {
    for (const auto& [i, value] : reset.values) {
      const NodeId factor = per_head(graph, value, i);
      roots.push_back(factor < 0 ? value : graph.multiply(graph.input(Op::variable, i), factor));
    }
  }
  return roots;
}

/// The largest parts of the `roots` that have no variable.
std::vector<NodeId> state_free_parts(const Graph& graph, const std::vector<NodeId>& roots) {
  std::set<NodeId> parts(roots.begin(), roots.end());
  for (const NodeId id : graph.needed_by(roots)) {
    const Node node = graph[id];
    if (graph.depends(id, on_variable))
      parts.insert(node.operands.begin(), node.operands.begin() + arity(node.op));
  }
  std::erase_if(parts, [&](NodeId id) { return graph.depends(id, on_variable); });
  return {parts.begin(), parts.end()};
}

}  // namespace

NodeId at_zero(Graph& graph, NodeId formula, int variable) {
  const NodeId zero = graph.constant(0);
  return graph.rewrite({formula}, [&](const Node& node) {
    const auto is = [&](int i, double value) { return graph.is_constant(node.operands[i], value); };
    if (node.op == Op::variable) return node.index == variable ? zero : -1;
    if (node.op == Op::multiply) return is(0, 0) || is(1, 0) ? zero : -1;
    if (node.op == Op::divide) return is(0, 0) && !is(1, 0) ? zero : -1;
    if (node.op == Op::power)
      return is(0, 1) || (is(0, 0) && graph[node.operands[1]].value > 0) ? node.operands[0] : -1;
    // The graph does not fold these, but their values at 0 and 1 are the same in every library.
    if (arity(node.op) != 1 || !(is(0, 0) || is(0, 1))) return -1;
    const double value = apply(node.op, graph[node.operands[0]].value);
    return value == 0 || value == 1 ? graph.constant(value) : -1;
  })[0];
}

NodeId per_head(Graph& graph, NodeId formula, int variable) {
  std::map<NodeId, NodeId> factors{{graph.input(Op::variable, variable), graph.constant(1)}};
  const auto factor_of = [&](NodeId id) { return factors.contains(id) ? factors[id] : -1; };
  for (const NodeId id : graph.needed_by({formula})) {
    const Op op = graph[id].op;
    const auto [a, b, unused] = graph[id].operands;
    const NodeId first = factor_of(a);
    const NodeId second = factor_of(b);
    if (op == Op::negate && first >= 0) {
      factors[id] = graph.negate(first);
    } else if ((op == Op::add || op == Op::subtract) && first >= 0 && second >= 0) {
      factors[id] = graph.make(op, first, second);
    } else if ((op == Op::multiply || op == Op::divide) && first >= 0) {
      factors[id] = graph.make(op, first, b);
    } else if (op == Op::multiply && second >= 0) {
      factors[id] = graph.multiply(a, second);
    }
  }
  return factor_of(formula);
}

SignTest::SignTest(const Model& model) : SignTest(model, model.graph) {}

SignTest::SignTest(const Model& model, Graph graph)
    : is_flow_(model.is_flow),
      wraps_(model.wraps()),
      reset_outputs_(wraps_.size()),
      program_(graph, signed_formulas(model, graph)),
      bounds_(graph, state_free_parts(graph, signed_formulas(model, graph))),
      values_(program_.nodes.size(), {any_sign, true}) {
  int output = model.dimension();
  for (const Reset& reset : model.resets) {
    for (const auto& [i, value] : reset.values) reset_outputs_[i].push_back(output++);
  }
  const std::vector<NodeId> roots = signed_formulas(model, graph);
  const std::vector<NodeId> order = graph.needed_by(roots);
  for (const NodeId id : state_free_parts(graph, roots))
    state_free_.push_back(static_cast<int>(std::ranges::lower_bound(order, id) - order.begin()));
}

Signs SignTest::signs_of(const Node& node) const {
  const Signs a = values_[node.operands[0]].signs;
  const Signs b = values_[node.operands[1]].signs;
  const Node& left = program_.nodes[node.operands[0]];
  const Node& right = program_.nodes[node.operands[1]];
  const Signs size = (a & just_zero) | (a == just_zero ? 0 : above_zero);
  // clang-format off
  switch (node.op) {
    case Op::negate: return opposite(a);
    case Op::add: return sign_of_sum(a, b);
    case Op::subtract:  // kernels take 1 - exp(u) without cancellation
      if (left.op == Op::constant && left.value == 1 && right.op == Op::exp) return opposite(values_[right.operands[0]].signs);
      return sign_of_sum(a, opposite(b));
    case Op::multiply: return node.operands[0] == node.operands[1] ? size : sign_of_product(a, b);
    case Op::divide: return sign_of_product(a, b == just_zero ? any_sign : b & ~just_zero);
    case Op::abs: case Op::sqrt: return size;
    case Op::power: return a == just_zero && b == above_zero ? just_zero : (a & below_zero) == 0 ? not_negative : any_sign;
    case Op::exp: case Op::cosh: case Op::erfc: return above_zero;
    case Op::sign: case Op::atan: case Op::asin: case Op::sinh: case Op::tanh: case Op::erf: return a;
    case Op::sin: case Op::tan: return a == just_zero ? just_zero : any_sign;
    case Op::heaviside: case Op::less: case Op::less_equal: case Op::equal: return not_negative;
    case Op::max: return (a | b) & ((a & b & below_zero) == 0 ? not_negative : any_sign);
    case Op::min: return (a | b) & ((a & b & above_zero) == 0 ? opposite(not_negative) : any_sign);
    case Op::select: return b | values_[node.operands[2]].signs;
    default: return any_sign;
  }
  // clang-format on
}

void SignTest::evaluate(std::span<const Signs> variables) {
  for (std::size_t at = 0; at < values_.size(); ++at) {
    const Node& node = program_.nodes[at];
    if ((node.depends & on_variable) == 0) continue;
    const bool is_variable = node.op == Op::variable;
    const Signs signs = is_variable ? variables[node.index] : signs_of(node);
    const bool has_fixed_operands =
        !is_variable && std::all_of(node.operands.begin(), node.operands.begin() + arity(node.op),
                                    [this](int place) { return values_[place].is_fixed; });
    values_[at] = {signs, signs == just_zero || has_fixed_operands};
  }
}

/// For the variable's equation, and for all that resets give it.
template <class Test>
bool SignTest::holds_for_formulas(std::size_t variable, Test test) const {
  const auto holds = [&](std::size_t output) { return test(values_[program_.outputs[output]]); };
  return holds(variable) && std::ranges::all_of(reset_outputs_[variable], holds);
}

/// Each variable is taken to stay on the side of its start, until its formulas fail to prove that.
std::vector<Signs> SignTest::lasting_signs(std::span<const double> start) {
  std::vector<Signs> signs;
  for (std::size_t i = 0; i < start.size(); ++i)
    signs.push_back(wraps_[i] > 0  ? any_sign
                    : start[i] < 0 ? opposite(not_negative)
                                   : not_negative);
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (std::size_t i = 0; i < signs.size(); ++i) {
      const Signs side = signs[i];
      if (side == any_sign) continue;
      const auto is_on_side = [&](std::size_t output) {
        return (values_[program_.outputs[output]].signs & ~side) == 0;
      };
      evaluate(signs);
      const bool jumps_to_side = std::ranges::all_of(reset_outputs_[i], is_on_side);
      if (is_flow_) {  // it could leave only through 0
        signs[i] = just_zero;
        evaluate(signs);
      }
      signs[i] = jumps_to_side && is_on_side(i) ? side : any_sign;
      has_changed = has_changed || signs[i] != side;
    }
  }
  return signs;
}

SignTest::Members SignTest::siphon_within(Members members, std::span<const Signs> signs,
                                          bool allows_inflow) {
  std::vector<Signs> there(signs.size());
  const auto vanishes = [&](Value value) {
    return allows_inflow ? value.is_fixed : value.signs == just_zero;
  };
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (std::size_t i = 0; i < signs.size(); ++i) there[i] = members[i] ? just_zero : signs[i];
    evaluate(there);
    for (std::size_t i = 0; i < signs.size(); ++i) {
      if (!members[i] || holds_for_formulas(i, vanishes)) continue;
      members[i] = false;
      has_changed = true;
    }
  }
  return members;
}

const std::vector<SignFacts>& SignTest::operator()(std::span<const double> parameters,
                                                   std::span<const double> start) {
  const std::size_t n = start.size();
  if (!is_affordable(n, program_)) return known_.try_emplace({}, n).first->second;
  std::vector<Signs> pattern;
  for (const Interval range : bounds_(parameters, {}, {0, HUGE_VAL}))
    pattern.push_back(signs_in(range));
  for (const double x : start) pattern.push_back(x < 0 ? below_zero : not_negative);
  const auto [place, is_new] = known_.try_emplace(pattern, n);
  if (!is_new) return place->second;

  for (std::size_t k = 0; k < state_free_.size(); ++k) values_[state_free_[k]].signs = pattern[k];
  const std::vector<Signs> signs = lasting_signs(start);
  Members one_sided(n);
  for (std::size_t i = 0; i < n; ++i) one_sided[i] = signs[i] == not_negative;
  const Members vanishing = siphon_within(one_sided, signs, false);
  const Members scarce = siphon_within(one_sided, signs, true);
  for (std::size_t i = 0; i < n; ++i) place->second[i] = {vanishing[i], scarce[i]};
  return place->second;
}

std::vector<int> least_siphons(const Model& model) {
  const std::size_t n = model.variables.size();
  SignTest test(model);
  if (!is_affordable(n, test.program_)) return {};
  const std::vector<Interval>& ranges = test.bounds_.over(
      std::vector(model.parameters.size(), Interval{-HUGE_VAL, HUGE_VAL}), {}, {0, HUGE_VAL});
  for (std::size_t k = 0; k < ranges.size(); ++k)
    test.values_[test.state_free_[k]].signs = signs_in(ranges[k]);

  const std::vector<Signs> unknown(n, any_sign);
  const auto size_of = [](const SignTest::Members& members) {
    return std::ranges::count(members, true);
  };
  std::vector<int> firsts;
  SignTest::Members left(n);
  for (std::size_t i = 0; i < n; ++i) left[i] = test.wraps_[i] == 0;
  while (size_of(left = test.siphon_within(left, unknown, false)) > 0) {
    SignTest::Members least = left;
    for (std::size_t i = 0; i < n; ++i) {
      if (!least[i]) continue;
      SignTest::Members fewer = least;
      fewer[i] = false;
      if (fewer = test.siphon_within(fewer, unknown, false); size_of(fewer) > 0) least = fewer;
    }
    const bool is_wanted = size_of(least) > 1 && size_of(least) < std::ssize(least);
    if (is_wanted) firsts.resize(n, -1);
    const auto first =
        static_cast<int>(std::find(least.begin(), least.end(), true) - least.begin());
    for (std::size_t i = 0; i < n; ++i) {
      if (least[i] && is_wanted) firsts[i] = first;
      left[i] = left[i] && !least[i];
    }
  }
  return firsts;
}

}  // namespace orbitscan
