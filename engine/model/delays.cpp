#include "engine/model/delays.hpp"

#include <algorithm>
#include <cmath>

#include "engine/model/chebyshev.hpp"
#include "engine/model/derivative.hpp"
#include "engine/model/interpreter.hpp"
#include "engine/model/limits.hpp"
#include "engine/model/signs.hpp"
#include "engine/support/error.hpp"

namespace orbitscan {
namespace {

/// The nodes' rates grow without bound as their span shrinks. So where a delay is varied down to 0,
/// the span stays above this share of the longest, to within a factor of 2.
constexpr double least_span_share = 1.0 / 4;

/// The nodes of one variable of a flow.
class PastPolynomial {
 public:
  PastPolynomial(Model& model, const Past& past)
      : model_(model), g_(model.graph), past_(past), polynomial_(past.count) {
    const NodeId present = past.is_relative ? zero_ : g_.input(Op::variable, past.variable);
    values_.push_back(present);
    for (int j = 0; j < past.count; ++j) values_.push_back(g_.input(Op::variable, past.first + j));
  }

  /// By Lagrange's formula, with weights that depend on the parameters alone.
  NodeId recalled(NodeId lag) {
    const NodeId present = g_.input(Op::variable, past_.variable);
    const auto changed_by = [&](NodeId change) {
      return past_.is_logarithmic ? g_.multiply(present, g_.make(Op::exp, change))
                                  : g_.add(present, change);
    };
    if (lag == past_.span) return past_.is_relative ? changed_by(values_.back()) : values_.back();
    const int m = past_.count;
    const NodeId share = g_.divide(lag, past_.span);
    // The factor of 4 keeps the products near 1.
    const auto factor = [&](int k) {
      return g_.multiply(g_.constant(4), g_.subtract(share, g_.constant(polynomial_.point(k))));
    };
    std::vector<NodeId> later(m + 1, g_.constant(1));
    for (int k = m; k > 0; --k) later[k - 1] = g_.multiply(later[k], factor(k));
    NodeId earlier = g_.constant(1);
    NodeId sum = zero_;
    for (int j = 1; j <= m; ++j) {
      earlier = g_.multiply(earlier, factor(j - 1));
      double at_own_point = 1;
      for (int k = 0; k <= m; ++k)
        at_own_point *= k == j ? 1 : 4 * (polynomial_.point(j) - polynomial_.point(k));
      const NodeId weight = g_.divide(g_.multiply(earlier, later[j]), g_.constant(at_own_point));
      sum = g_.add(sum, g_.multiply(weight, change(j)));
    }
    return changed_by(sum);
  }

  /// The points lie symmetrically. So the even and the odd part of the past give the slopes at two
  /// points at once, which halves the work.
  void write_rates() {
    const int m = past_.count;
    const NodeId speed = g_.reciprocal(past_.span);
    const NodeId own_rate = model_.variables[past_.variable].equation;
    const NodeId present_rate = past_.is_logarithmic ? per_head(g_, own_rate, past_.variable)
                                : past_.is_relative  ? own_rate
                                                     : zero_;
    const auto write = [&](int j, NodeId rate) {
      model_.variables[past_.first + j - 1].equation =
          g_.subtract(g_.multiply(speed, rate), present_rate);
    };
    for (int j = 0; 2 * j <= m; ++j) {
      NodeId even = zero_;
      NodeId odd = zero_;
      const auto add = [&](NodeId& sum, double weight, NodeId value) {
        sum = g_.add(sum, sparse_product(g_, g_.constant(weight), value));
      };
      for (int k = 0; 2 * k <= m; ++k) {
        const double near = -polynomial_.slope_weight(j, k);
        const double far = -polynomial_.slope_weight(j, m - k);
        if (2 * j < m && 2 * k == m) add(even, near, change(k));
        if (2 * k == m) continue;
        if (2 * j < m) add(even, (near + far) / 2, g_.add(change(k), change(m - k)));
        add(odd, (near - far) / 2, g_.subtract(values_[k], values_[m - k]));
      }
      if (j > 0) write(j, g_.add(odd, even));
      write(m - j, g_.subtract(odd, even));
    }
  }

 private:
  /// From the present value. In these terms the rates are exactly 0 at rest.
  NodeId change(int j) { return j == 0 ? zero_ : g_.subtract(values_[j], values_[0]); }

  Model& model_;
  Graph& g_;
  Past past_;
  Chebyshev polynomial_;
  NodeId zero_ = g_.constant(0);
  std::vector<NodeId> values_;
};

NodeId earlier_step(Graph& graph, const Past& past, NodeId lag) {
  const NodeId steps = graph.make(Op::floor, graph.add(lag, graph.constant(0.5)));
  NodeId value = graph.input(Op::variable, past.variable);
  for (int j = 1; j <= past.count; ++j) {
    value = graph.make(Op::select, graph.make(Op::equal, steps, graph.constant(j)),
                       graph.input(Op::variable, past.first + j - 1), value);
  }
  return value;
}

NodeId at_time(Graph& graph, NodeId formula, NodeId time) {
  return graph.rewrite({formula},
                       [&](const Node& node) { return node.op == Op::time ? time : -1; })[0];
}

NodeId history_or(Graph& graph, NodeId history, NodeId lag, int uses_history, NodeId recalled) {
  const NodeId zero = graph.constant(0);
  const NodeId then = graph.subtract(graph.input(Op::time), lag);
  const NodeId is_early = graph.make(Op::select, graph.input(Op::parameter, uses_history),
                                     graph.make(Op::less, then, zero), zero);
  return graph.make(Op::select, is_early,
                    history < 0 ? zero : at_time(graph, history, graph.make(Op::min, then, zero)),
                    recalled);
}

/// Whether the past of variable `i` stands in a divisor, a logarithm or a root that vanishes with
/// the populations. Its ratios then matter however scarce it is.
bool is_felt_at_any_depth(Model& model, int i) {
  Graph& graph = model.graph;
  std::vector<int> populations;
  for (int j = 0; j < model.own_dimension(); ++j) {
    if (per_head(graph, model.variables[j].equation, j) >= 0) populations.push_back(j);
  }
  return std::ranges::any_of(graph.needed_by(model.delayed_equations), [&](NodeId id) {
    const Node node = graph[id];
    constexpr std::array singular{Op::divide, Op::log, Op::log10, Op::sqrt, Op::power};
    if (std::ranges::count(singular, node.op) == 0) return false;
    NodeId argument = node.operands[node.op == Op::divide ? 1 : 0];
    const auto is_own = [&](NodeId term) { return graph[graph[term].operands[0]].index == i; };
    if (std::ranges::none_of(delay_terms(graph, {argument}), is_own)) return false;
    for (const int j : populations) argument = at_zero(graph, argument, j);
    return graph.is_constant(argument, 0);
  });
}

/// Adds the variables, with a map's equations.
void add_pasts(Model& model, int nodes, bool takes_logarithms) {
  Graph& graph = model.graph;
  std::map<int, std::set<NodeId>> lags;
  for (const NodeId id : delay_terms(graph, model.formulas()))
    lags[graph[graph[id].operands[0]].index].insert(graph[id].operands[1]);
  for (const auto& [i, own_lags] : lags) {
    const Variable own = model.variables[i];
    const double count = model.is_flow ? nodes : std::round(own.greatest_lag);
    if (model.dimension() + count > limits::variables) {
      throw InputError(
          "with the past of its delayed variables, ", quote(model.name), " passes the limit of ",
          count_text(limits::variables, "variable"),
          model.is_flow ? ": ask for fewer --nodes" : ": a map needs one for each step of a delay");
    }
    Past past{i, model.dimension(), static_cast<int>(count), *own_lags.begin()};
    for (const NodeId lag : own_lags)
      past.span = lag == past.span ? lag : graph.make(Op::max, past.span, lag);
    const double least_span = std::ldexp(least_span_share, std::ilogb(own.greatest_lag));
    if (own.least_lag < least_span)
      past.span = graph.make(Op::max, past.span, graph.constant(least_span));
    for (int j = 0; j < past.count; ++j) {
      model.variables.push_back(
          {.name = concat(own.name, '[', j + 1, ']'),
           .equation = graph.input(Op::variable, j == 0 ? i : past.first + j - 1),
           .wrap = model.is_flow ? 0 : own.wrap});
    }
    const bool is_reset = std::ranges::any_of(
        model.resets, [&](const Reset& reset) { return reset.values.contains(past.variable); });
    past.is_logarithmic = takes_logarithms && own.wrap == 0 && !is_reset &&
                          per_head(graph, own.equation, i) >= 0 && is_felt_at_any_depth(model, i);
    past.is_relative = past.is_logarithmic || (model.is_flow && own.wrap > 0);
    model.pasts.push_back(past);
  }
}

}  // namespace

std::vector<NodeId> delay_terms(const Graph& graph, const std::vector<NodeId>& roots) {
  std::vector<NodeId> terms = graph.needed_by(roots);
  std::erase_if(terms, [&](NodeId id) { return graph[id].op != Op::delay; });
  return terms;
}

bool has_delays(const Model& model) { return !delay_terms(model.graph, model.formulas()).empty(); }

DelayedRates::DelayedRates(const Model& flow) : graph(flow.graph) {
  rates = graph.rewrite(flow.pasts.empty() ? flow.equations() : flow.delayed_equations,
                        [&](const Node& node) {
                          if (node.op != Op::delay) return -1;
                          variables.push_back(graph[node.operands[0]].index);
                          lags.push_back(node.operands[1]);
                          return graph.input(Op::tangent, static_cast<int>(lags.size()) - 1);
                        });
}

void delay_only_variables(Model& model) {
  Graph& graph = model.graph;
  model.rewrite([&](const Node& delay) {
    if (delay.op != Op::delay) return -1;
    const NodeId lag = delay.operands[1];
    return graph.rewrite({delay.operands[0]}, [&](const Node& node) {
      if (node.op == Op::time) return graph.subtract(graph.input(Op::time), lag);
      return node.op == Op::variable ? graph.make(Op::delay, graph.input(node.op, node.index), lag)
                                     : -1;
    })[0];
  });
}

Model with_pasts(Model model, int nodes, int uses_history) {
  if (!has_delays(model)) return model;
  Graph& graph = model.graph;
  model.delayed_equations = model.equations();
  add_pasts(model, nodes, uses_history >= 0);
  model.rewrite([&](const Node& node) {
    if (node.op != Op::delay) return -1;
    const int i = graph[node.operands[0]].index;
    const NodeId lag = node.operands[1];
    const Past& past = *std::ranges::find(model.pasts, i, &Past::variable);
    if (!model.is_flow) return earlier_step(graph, past, lag);
    const NodeId recalled = PastPolynomial(model, past).recalled(lag);
    if (uses_history < 0) return recalled;
    return history_or(graph, model.variables[i].history, lag, uses_history, recalled);
  });
  for (const Past& past : model.pasts) {
    if (model.is_flow) PastPolynomial(model, past).write_rates();
  }
  std::vector<double> start = model.start();
  start_pasts(model, model.parameter_values(), start);
  for (int i = 0; i < model.dimension(); ++i) model.variables[i].start = start[i];
  return model;
}

void start_pasts(const Model& model, std::span<const double> parameters, std::span<double> start) {
  if (model.is_flow) return rest_pasts(model, start);
  for (const Past& past : model.pasts) {
    const std::span<double> values = start.subspan(past.first, past.count);
    const NodeId formula = model.variables[past.variable].history;
    std::ranges::fill(values, 0.0);
    if (formula < 0) continue;
    Interpreter history(model.graph, {formula});
    for (int j = 0; j < past.count; ++j) values[j] = history({parameters, {}, -1.0 - j})[0];
  }
}

void rest_pasts(const Model& model, std::span<double> state) {
  for (const Past& past : model.pasts) {
    std::ranges::fill(state.subspan(past.first, past.count),
                      past.is_relative ? 0 : state[past.variable]);
  }
}

}  // namespace orbitscan
