#include "engine/model/logarithms.hpp"

#include <algorithm>

#include "engine/model/derivative.hpp"
#include "engine/model/signs.hpp"
#include "engine/model/surfaces.hpp"
#include "engine/model/wide.hpp"

namespace orbitscan {
namespace {

constexpr int most_log_variables = 100;
/// Each operation becomes up to ten, and the kernel must stay within its own limit. The second is
/// operations times variables, beyond which the first is not worth counting.
constexpr long most_log_operations = 15'000;
constexpr long most_log_work = 200'000;
/// Roughly the factors on the operations of a flow's other kernels.
constexpr long growth_by_sliding = 4;
constexpr long growth_by_stiffness = 10;

class Coordinates {
 public:
  Coordinates(Graph& graph, const Model& model)
      : wide(graph), g_(graph), places_(model), zero_(graph.constant(0)), one_(graph.constant(1)) {}

  /// x, from q.
  Wide value(int i, NodeId q) {
    const NodeId mantissa = g_.multiply(g_.make(Op::sign, q), threshold(i));
    return wide.choose(is_deep(i, q), {mantissa, g_.negate(depth(i, q))}, wide.plain(q));
  }

  /// q, from x.
  NodeId coordinate(int i, Wide x) {
    const NodeId depth = g_.subtract(
        g_.make(Op::log, g_.divide(threshold(i), g_.make(Op::abs, x.mantissa))), x.scale);
    const NodeId deep = g_.divide(g_.multiply(g_.make(Op::sign, x.mantissa), threshold(i)),
                                  g_.add(one_, g_.make(Op::min, depth, g_.constant(deepest))));
    return select(g_.make(Op::less, zero_, depth),
                  select(g_.make(Op::less, depth, g_.constant(bottomless)), deep, zero_),
                  wide.narrow(x));
  }

  /// dq/dx, where `applies`; and otherwise 1.
  Wide slope(int i, NodeId q, NodeId applies) {
    const NodeId share = g_.divide(q, threshold(i));
    return wide.choose(select(applies, is_deep(i, q), zero_),
                       {g_.multiply(share, share), depth(i, q), true}, wide.plain(one_));
  }

  /// The rate at which the logarithm of that slope changes, if x changes at `rate`.
  NodeId slope_rate(int i, NodeId q, Wide rate, NodeId applies) {
    const NodeId per_head = wide.narrow(wide.divide(rate, value(i, q)));
    const NodeId share = g_.divide(g_.make(Op::abs, q), threshold(i));
    return select(select(applies, is_deep(i, q), zero_),
                  g_.multiply(per_head, g_.subtract(g_.add(share, share), one_)), zero_);
  }

  /// `next`, unless the variable is a population that is 0, and so stays 0.
  NodeId unless_absent(int i, NodeId q, NodeId next) {
    return select(q, next, select(threshold(i), zero_, next));
  }

  NodeId is_deep(int i, NodeId q) {
    return select(q, g_.make(Op::less, g_.make(Op::abs, q), threshold(i)), zero_);
  }
  NodeId is_population(int i) { return select(threshold(i), one_, zero_); }
  NodeId has_fate(int i, Fate fate) {
    return g_.make(Op::equal, parameter(places_.fate(i)), g_.constant(static_cast<int>(fate)));
  }
  NodeId decay_rate() { return parameter(places_.decay_rate()); }
  NodeId select(NodeId condition, NodeId a, NodeId b) {
    return g_.make(Op::select, condition, a, b);
  }

  WideArithmetic wide;

 private:
  NodeId parameter(std::size_t index) { return g_.input(Op::parameter, static_cast<int>(index)); }
  NodeId threshold(int i) { return parameter(places_.threshold(i)); }
  NodeId depth(int i, NodeId q) {
    return g_.subtract(g_.divide(threshold(i), g_.make(Op::abs, q)), one_);
  }

  Graph& g_;
  LogParameters places_;
  NodeId zero_;
  NodeId one_;
};

/// For each variable, the first of those that it both feels and moves, by any chain. Resets are
/// taken to join them all.
std::vector<int> loops_of(const Model& model, const std::vector<NodeId>& jacobian, NodeId zero) {
  const int n = model.dimension();
  std::vector<bool> feels(jacobian.size());
  for (int at = 0; at < n * n; ++at)
    feels[at] = jacobian[at] != zero || at / n == at % n || !model.resets.empty();
  for (int via = 0; via < n; ++via) {
    for (int at = 0; at < n * n; ++at)
      feels[at] = feels[at] || (feels[at / n * n + via] && feels[via * n + at % n]);
  }
  std::vector<int> firsts(n);
  for (int i = 0; i < n; ++i) {
    while (!feels[i * n + firsts[i]] || !feels[firsts[i] * n + i]) ++firsts[i];
  }
  return firsts;
}

/// Wide formulas set a product to 0 where a factor is, so their own derivatives would be wrong
/// there.
std::vector<NodeId> own_jacobian(Graph& graph, Coordinates& to, const LogFormulas& plain,
                                 const std::vector<Wide>& state) {
  const auto n = static_cast<int>(state.size());
  const NodeId zero = graph.constant(0);
  const NodeId one = graph.constant(1);
  WideArithmetic& wide = to.wide;
  const auto slope = [&](int i) { return to.slope(i, graph.input(Op::variable, i), one); };
  const std::vector<Wide> rates = wide.widen(plain.equations, state);
  const std::vector<Wide> entries = wide.widen(plain.jacobian, state);
  const std::vector<Wide> in_time = wide.widen(plain.stiff_jacobian, state);
  std::vector<NodeId> stiff_jacobian(n * n + n, zero);
  for (int i = 0; i < n; ++i) {
    const Wide own = slope(i);
    for (int j = 0; j < n; ++j) {
      if (i == j || plain.jacobian[i * n + j] == zero) continue;
      const Wide other = slope(j);
      stiff_jacobian[i * n + j] =
          wide.narrow(wide.divide(wide.multiply(own, entries[i * n + j]), other));
    }
    const NodeId stretching = to.slope_rate(i, graph.input(Op::variable, i), rates[i], one);
    stiff_jacobian[i * n + i] = graph.add(wide.narrow(entries[i * n + i]), stretching);
    if (plain.stiff_jacobian[i] != zero)
      stiff_jacobian[n * n + i] = wide.narrow(wide.multiply(in_time[i], own));
  }
  return stiff_jacobian;
}

}  // namespace

bool can_take_logarithms(const Model& model, bool is_stiff) {
  const int n = model.dimension();
  if (n > most_log_variables ||
      n * std::ssize(model.graph.needed_by(model.equations())) > most_log_work)
    return false;
  Graph graph = model.graph;
  std::vector<NodeId> roots = jacobian(graph, model.equations(), n);
  std::ranges::copy(model.auxiliary_values(), std::back_inserter(roots));
  std::ranges::copy(model.reset_formulas(), std::back_inserter(roots));
  const long growth =
      (can_slide(model) ? growth_by_sliding : 1) * (is_stiff ? growth_by_stiffness : 1);
  return std::ssize(graph.needed_by(roots)) * growth <= most_log_operations;
}

LogFormulas in_logarithms(Graph& graph, const Model& model, const LogFormulas& plain) {
  const int n = model.dimension();
  const NodeId zero = graph.constant(0);
  Coordinates to(graph, model);
  WideArithmetic& wide = to.wide;
  const auto q = [&graph](int i) { return graph.input(Op::variable, i); };
  std::vector<Wide> state;
  for (int i = 0; i < n; ++i) state.push_back(to.value(i, q(i)));

  const auto slope_for_vectors = [&](int i, NodeId at) {
    return to.slope(i, at, to.has_fate(i, Fate::lives));
  };
  std::vector<Wide> change;
  for (int i = 0; i < n && !(plain.changes.empty() && plain.reset.empty()); ++i)
    change.push_back(
        wide.divide(wide.plain(graph.input(Op::tangent, i)), slope_for_vectors(i, q(i))));

  LogFormulas result;
  const std::vector<Wide> equations = wide.widen(plain.equations, state);
  for (int i = 0; i < n; ++i) {
    const NodeId next =
        model.is_flow
            ? wide.narrow(wide.multiply(equations[i], to.slope(i, q(i), graph.constant(1))))
            : to.coordinate(i, equations[i]);
    const bool is_fed = !graph.is_constant(at_zero(graph, model.variables[i].equation, i), 0);
    result.equations.push_back(is_fed ? next : to.unless_absent(i, q(i), next));
  }

  const std::vector<int> loop_of = loops_of(model, plain.jacobian, zero);
  const std::vector<Wide> entries = wide.widen(plain.jacobian, state);
  for (int at = 0; at < n * n; ++at) {
    const int i = at / n;
    const int j = at % n;
    if (i != j && plain.jacobian[at] == zero) {
      result.jacobian.push_back(zero);
      continue;
    }
    const Wide after = slope_for_vectors(i, model.is_flow ? q(i) : result.equations[i]);
    const Wide before = slope_for_vectors(j, q(j));
    const bool is_own_rate = model.is_flow && i == j;
    const NodeId entry =
        is_own_rate ? graph.add(wide.narrow(entries[at]),
                                to.slope_rate(i, q(i), equations[i], to.has_fate(i, Fate::lives)))
                    : wide.narrow(wide.divide(wide.multiply(after, entries[at]), before));
    // What a dying or absent population does to a living one changes no exponent, since nothing
    // comes back of it. It would overflow in a trough of the living, or under a power below 1.
    const NodeId is_one_way = graph.multiply(
        graph.multiply(to.has_fate(i, Fate::lives),
                       to.select(q(j), to.has_fate(j, Fate::dies), to.is_population(j))),
        graph.add(to.is_deep(i, q(i)), to.is_deep(j, q(j))));
    const NodeId is_never_felt_back = loop_of[i] == loop_of[j] ? zero : to.has_fate(j, Fate::dies);
    const NodeId is_cut_off =
        graph.add(graph.add(to.has_fate(i, Fate::is_wiped_out), to.has_fate(j, Fate::is_wiped_out)),
                  i == j ? zero : graph.add(is_one_way, is_never_felt_back));
    result.jacobian.push_back(
        to.select(is_cut_off, is_own_rate ? graph.negate(to.decay_rate()) : zero, entry));
  }

  if (!plain.stiff_jacobian.empty()) result.stiff_jacobian = own_jacobian(graph, to, plain, state);
  for (const Wide value : wide.widen(plain.observations, state)) {
    result.observations.push_back(wide.narrow(value));
  }
  for (const Wide value : wide.widen(plain.changes, state, change))
    result.changes.push_back(wide.narrow(value));
  if (plain.reset.empty()) return result;

  const std::vector<Wide> reset = wide.widen(plain.reset, state);
  const std::vector<Wide> reset_changes = wide.widen(plain.reset_changes, state, change);
  const NodeId fired = wide.narrow(reset[n]);
  for (int i = 0; i < n; ++i) {
    const NodeId jumps = plain.reset[i] == q(i) ? zero : fired;
    const NodeId next =
        result.reset.emplace_back(to.select(jumps, to.coordinate(i, reset[i]), q(i)));
    const NodeId carried = wide.narrow(wide.multiply(reset_changes[i], slope_for_vectors(i, next)));
    result.reset_changes.push_back(to.select(jumps, carried, graph.input(Op::tangent, i)));
  }
  result.reset.push_back(fired);
  return result;
}

}  // namespace orbitscan
