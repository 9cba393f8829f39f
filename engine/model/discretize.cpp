#include "engine/model/discretize.hpp"

#include <algorithm>
#include <cmath>

#include "engine/model/barriers.hpp"
#include "engine/model/delays.hpp"
#include "engine/model/derivative.hpp"
#include "engine/model/noise.hpp"
#include "engine/support/error.hpp"

namespace orbitscan {
namespace {

/// A Runge-Kutta scheme in which each stage looks `reach` steps ahead along the rates of the last.
struct Stage {
  double reach;
  double weight;
};

std::vector<Stage> stages_of(Scheme scheme) {
  if (scheme == Scheme::euler) return {{0, 1}};
  if (scheme == Scheme::heun) return {{0, 1}, {1, 1}};
  return {{0, 1}, {0.5, 2}, {0.5, 2}, {1, 1}};
}

/// Puts a component of the tangent in the place of each noise term, which stages then leave alone.
/// Returns the terms.
std::vector<Node> hold_noise(Model& flow) {
  std::vector<Node> terms;
  flow.rewrite([&](const Node& node) {
    if (arity(node.op) != 2 || !is_noise(node, flow.graph[node.operands[1]])) return -1;
    terms.push_back(node);
    return flow.graph.input(Op::tangent, static_cast<int>(terms.size()) - 1);
  });
  return terms;
}

/// Where steps are `halved`, two share one draw. For white noise its counter gets the fractions 1/8
/// and 7/8, which make two independent normal numbers whose sum is sqrt(2) times that of the whole
/// step.
void release_noise(Model& map, const std::vector<Node>& terms, NodeId step, NodeId halved) {
  Graph& graph = map.graph;
  const NodeId now = graph.input(Op::time);
  const NodeId half = graph.multiply(now, graph.constant(0.5));
  const NodeId whole = graph.make(Op::floor, half);
  const NodeId fraction = graph.make(Op::select, graph.subtract(half, whole),
                                     graph.constant(7.0 / 8), graph.constant(1.0 / 8));
  map.rewrite([&](const Node& node) {
    if (node.op != Op::tangent) return -1;
    const Node& term = terms[node.index];
    const NodeId shared = term.op == Op::wiener ? graph.add(whole, fraction) : whole;
    return draw_in_step(graph, term, graph.make(Op::select, halved, shared, now), step);
  });
}

/// Several stages under one draw of white noise give Stratonovich's solution: Wong and Zakai, "On
/// the convergence of ordinary integrals to stochastic integrals", 1965. For Ito's, each term
/// g(x) dW takes g'(x) g(x) / 2 off the rates.
void add_ito_drift(Model& flow, const std::vector<Node>& terms) {
  Graph& graph = flow.graph;
  const std::vector<NodeId> rates = flow.equations();
  for (int k = 0; k < std::ssize(terms); ++k) {
    if (terms[k].op != Op::wiener) continue;
    const std::vector<NodeId> amplitudes =
        differentiate(graph, rates, {{graph.input(Op::tangent, k), graph.constant(1)}});
    std::vector<Seed> along;
    along.reserve(rates.size());
    for (int i = 0; i < flow.dimension(); ++i)
      along.push_back({graph.input(Op::variable, i), amplitudes[i]});
    const std::vector<NodeId> drifts = differentiate(graph, amplitudes, along);
    for (int i = 0; i < flow.dimension(); ++i) {
      NodeId& rate = flow.variables[i].equation;
      rate = graph.subtract(rate, sparse_product(graph, graph.constant(0.5), drifts[i]));
    }
  }
}

/// A map counts its delays and its history in steps.
void delays_to_steps(Model& flow, NodeId step) {
  Graph& graph = flow.graph;
  flow.rewrite([&](const Node& node) {
    const auto [value, lag, unused] = node.operands;
    return node.op == Op::delay ? graph.make(Op::delay, value, graph.divide(lag, step)) : -1;
  });
  const auto rescale_time = [&](NodeId& root) {
    root = graph.rewrite({root}, [&](const Node& node) {
      return node.op == Op::time ? graph.multiply(graph.input(Op::time), step) : -1;
    })[0];
  };
  for (Variable& variable : flow.variables) {
    if (variable.history >= 0) rescale_time(variable.history);
  }
  for (Lookup& lookup : flow.lookups) rescale_time(lookup.argument);
}

/// The variables that the `rates` have under a root, a logarithm or a power that is not whole.
std::vector<bool> under_roots(const Graph& graph, const std::vector<NodeId>& rates) {
  std::vector<NodeId> arguments;
  for (const NodeId id : graph.needed_by(rates)) {
    const Node& node = graph[id];
    const auto is_whole = [&](NodeId power) {
      return graph[power].op == Op::constant &&
             graph[power].value == std::floor(graph[power].value);
    };
    if (node.op == Op::sqrt || node.op == Op::log || node.op == Op::log10 ||
        (node.op == Op::power && !is_whole(node.operands[1])))
      arguments.push_back(node.operands[0]);
  }
  std::vector<bool> is_under(rates.size());
  for (const NodeId id : graph.needed_by(arguments)) {
    if (graph[id].op == Op::variable) is_under[graph[id].index] = true;
  }
  return is_under;
}

/// If it `stands_for_flow`, it has barriers, and takes a `halved_step`.
Model fixed_step_map(Model flow, Scheme scheme, bool stands_for_flow) {
  Graph& graph = flow.graph;
  const NodeId given = graph.input(Op::parameter, static_cast<int>(flow.parameters.size()) - 1);
  const NodeId step = stands_for_flow ? graph.make(Op::abs, given) : given;
  const NodeId halved =
      stands_for_flow ? graph.make(Op::less, given, graph.constant(0)) : graph.constant(0);
  const NodeId now = graph.multiply(graph.input(Op::time), step);
  delays_to_steps(flow, step);
  const std::vector<Node> noise = hold_noise(flow);
  std::vector<NodeId> white;
  for (int k = 0; k < std::ssize(noise); ++k) {
    if (noise[k].op == Op::wiener) white.push_back(graph.input(Op::tangent, k));
  }
  const Barriers barriers = stands_for_flow ? Barriers(flow, white, now) : Barriers(graph);
  // Ito's drift is singular under a root. The noise's strength is then held through the step
  // instead.
  const bool holds_strength = barriers.has_root();
  if (scheme != Scheme::euler && !holds_strength) add_ito_drift(flow, noise);
  const std::vector<NodeId> moving_rates = graph.rewrite(flow.equations(), [&](const Node& node) {
    if (!holds_strength) return -1;
    if (node.op == Op::multiply) return sparse_product(graph, node.operands[0], node.operands[1]);
    return node.op == Op::tangent && noise[node.index].op == Op::wiener ? graph.constant(0) : -1;
  });
  // A stage that is kept from crossing 0 biases the mean, so it is kept only where it must be.
  const std::vector<bool> needs_side = under_roots(graph, moving_rates);
  const auto look_ahead = [&](const std::vector<NodeId>& roots, double reach,
                              const std::vector<NodeId>& stage_rates) {
    const NodeId ahead =
        reach == 0 ? graph.constant(0) : graph.multiply(graph.constant(reach), step);
    return graph.rewrite(roots, [&](const Node& node) {
      if (node.op == Op::time) return graph.add(now, ahead);
      if (node.op != Op::variable || reach == 0) return -1;
      const NodeId stage = graph.add(graph.input(Op::variable, node.index),
                                     graph.multiply(ahead, stage_rates[node.index]));
      return needs_side[node.index] ? barriers.at_stage(node.index, stage) : stage;
    });
  };

  std::vector<NodeId> stage_rates;
  std::vector<NodeId> sum(flow.variables.size(), graph.constant(0));
  double total_weight = 0;
  for (const auto [reach, weight] : stages_of(scheme)) {
    stage_rates = look_ahead(moving_rates, reach, stage_rates);
    for (int i = 0; i < flow.dimension(); ++i) {
      if (holds_strength) stage_rates[i] = graph.add(stage_rates[i], barriers.white_noise(i));
      sum[i] = graph.add(sum[i], graph.multiply(graph.constant(weight), stage_rates[i]));
    }
    total_weight += weight;
  }
  const NodeId scale = graph.divide(step, graph.constant(total_weight));
  for (int i = 0; i < flow.dimension(); ++i) {
    Variable& variable = flow.variables[i];
    variable.equation = barriers.after_step(
        i, graph.add(graph.input(Op::variable, i), graph.multiply(scale, sum[i])), step);
    if (variable.wrap > 0) {
      variable.equation = graph.make(Op::mod, variable.equation, graph.constant(variable.wrap));
    }
  }
  const std::vector<NodeId> outputs = look_ahead(flow.auxiliary_values(), 0, {});
  for (std::size_t i = 0; i < outputs.size(); ++i) flow.auxiliaries[i].value = outputs[i];
  release_noise(flow, noise, step, halved);
  flow.is_flow = false;
  return flow;
}

}  // namespace

Model noisy_flow_map(const Model& flow) { return fixed_step_map(flow, flow.usual_scheme, true); }

bool has_state_dependent_white_noise(Model flow) {
  if (!flow.is_flow) return false;
  const std::vector<Node> terms = hold_noise(flow);
  const std::vector<NodeId> plain = flow.equations();
  add_ito_drift(flow, terms);
  return flow.equations() != plain;
}

std::string_view name_of(Scheme scheme) {
  constexpr std::array names{"none", "euler", "heun", "rk4"};
  return names[static_cast<std::size_t>(scheme)];
}

Model discretize(Model flow, Scheme scheme) {
  if (!flow.is_flow) {
    throw InputError("--discretize turns a flow into a map, but ", quote(flow.name),
                     " is already a map");
  }
  if (!flow.resets.empty())
    throw InputError("--discretize cannot turn the resets (global) of ", quote(flow.name),
                     " into a map");
  if (scheme != Scheme::euler && has_delays(flow)) {
    throw InputError("the stages of ", name_of(scheme),
                     " would need the past between two steps, so the delays of ", quote(flow.name),
                     " can be discretized only by euler");
  }
  std::vector<std::string> names = flow.output_names();
  for (const Parameter& parameter : flow.parameters) names.push_back(parameter.name);
  for (const std::string& name : names) {
    if (lower_case(name) != "step") continue;
    throw InputError(
        "--discretize adds a parameter 'step', but the model already uses that name: rename it in "
        "the model");
  }
  const bool is_noisy = !noise_terms(flow.graph, flow.formulas()).empty();
  flow.parameters.push_back({"step", is_noisy ? step_under_noise(flow) : discretized_step});
  return fixed_step_map(std::move(flow), scheme, false);
}

}  // namespace orbitscan
