#include "engine/model/discretize.hpp"

#include "engine/support/error.hpp"

namespace orbitscan {
namespace {

/// A Runge-Kutta scheme in which each stage looks `reach` steps ahead along the slope before it.
struct Stage {
  double reach;
  double weight;
};

std::vector<Stage> stages_of(Scheme scheme) {
  if (scheme == Scheme::euler) return {{0, 1}};
  if (scheme == Scheme::heun) return {{0, 1}, {1, 1}};
  return {{0, 1}, {0.5, 2}, {0.5, 2}, {1, 1}};
}

}  // namespace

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
  std::vector<std::string> names = flow.output_names();
  for (const Parameter& parameter : flow.parameters) names.push_back(parameter.name);
  for (const std::string& name : names) {
    if (lower_case(name) != "step") continue;
    throw InputError(
        "--discretize adds a parameter 'step', but the model already uses that name: rename it in "
        "the model");
  }
  Graph& graph = flow.graph;
  const NodeId step = graph.input(Op::parameter, static_cast<int>(flow.parameters.size()));
  const NodeId now = graph.multiply(graph.input(Op::time), step);
  flow.parameters.push_back({"step", 0.1});

  const auto look_ahead = [&](const std::vector<NodeId>& roots, double reach,
                              const std::vector<NodeId>& slope) {
    const NodeId ahead =
        reach == 0 ? graph.constant(0) : graph.multiply(graph.constant(reach), step);
    return graph.rewrite(roots, [&](const Node& node) {
      if (node.op == Op::time) return graph.add(now, ahead);
      if (node.op != Op::variable || reach == 0) return -1;
      return graph.add(graph.input(Op::variable, node.index),
                       graph.multiply(ahead, slope[node.index]));
    });
  };

  std::vector<NodeId> slope;
  std::vector<NodeId> sum(flow.variables.size(), graph.constant(0));
  double total_weight = 0;
  for (const auto [reach, weight] : stages_of(scheme)) {
    slope = look_ahead(flow.equations(), reach, slope);
    for (std::size_t i = 0; i < sum.size(); ++i) {
      sum[i] = graph.add(sum[i], graph.multiply(graph.constant(weight), slope[i]));
    }
    total_weight += weight;
  }
  const NodeId scale = graph.divide(step, graph.constant(total_weight));
  for (int i = 0; i < flow.dimension(); ++i) {
    Variable& variable = flow.variables[i];
    variable.equation = graph.add(graph.input(Op::variable, i), graph.multiply(scale, sum[i]));
    if (variable.wrap > 0) {
      variable.equation = graph.make(Op::mod, variable.equation, graph.constant(variable.wrap));
    }
  }
  const std::vector<NodeId> outputs = look_ahead(flow.auxiliary_values(), 0, {});
  for (std::size_t i = 0; i < outputs.size(); ++i) flow.auxiliaries[i].value = outputs[i];
  flow.is_flow = false;
  return flow;
}

}  // namespace orbitscan
