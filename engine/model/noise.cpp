#include "engine/model/noise.hpp"

#include "engine/model/delays.hpp"
#include "engine/model/derivative.hpp"
#include "engine/model/limits.hpp"

namespace orbitscan {

NodeId stream_of(Graph& graph, NodeId seed, int term) {
  return graph.add(seed, graph.constant((limits::largest_seed + 1) * term));
}

bool is_noise(const Node& node, const Node& counter) {
  return node.op >= Op::uniform && node.op <= Op::wiener && counter.op == Op::time;
}

std::vector<NodeId> noise_terms(const Graph& graph, const std::vector<NodeId>& roots) {
  std::vector<NodeId> terms = graph.needed_by(roots);
  std::erase_if(terms, [&](NodeId id) {
    return arity(graph[id].op) != 2 || !is_noise(graph[id], graph[graph[id].operands[1]]);
  });
  return terms;
}

bool is_noisy_at(const Model& model, std::span<const double> parameters) {
  return model.seed >= 0 && model.uses_at(parameters, is_noise);
}

Model without_noise(Model model) {
  if (noise_terms(model.graph, model.formulas()).empty()) return model;
  Graph& graph = model.graph;
  // No delayed term may drop out, since the model must keep the variables that it has with noise.
  const bool has_delay = has_delays(model);
  model.rewrite([&](const Node& node) {
    const auto [a, b, unused] = node.operands;
    if (node.op == Op::multiply && !has_delay) return sparse_product(graph, a, b);
    if (node.op == Op::divide && graph.is_constant(a, 0)) return a;
    if (arity(node.op) != 2 || !is_noise(node, graph[b])) return -1;
    return graph.constant(node.op == Op::uniform ? 0.5 : 0);
  });
  return model;
}

Model with_noise_in_aux_only(const Model& model) {
  Model quiet = without_noise(model);
  Graph& graph = quiet.graph;
  for (std::size_t k = 0; k < model.auxiliaries.size(); ++k) {
    const NodeId written = model.auxiliaries[k].value;
    if (noise_terms(graph, {written}).empty()) continue;
    quiet.auxiliaries[k].value = graph.rewrite({written}, [&](const Node& node) {
      const auto [stream, counter, unused] = node.operands;
      if (!model.is_flow || arity(node.op) != 2 || !is_noise(node, graph[counter])) return -1;
      const NodeId step = graph.input(Op::parameter, static_cast<int>(model.parameters.size()) - 1);
      return draw_in_step(graph, node, graph.make(Op::floor, graph.divide(counter, step)), step);
    })[0];
  }
  return quiet;
}

NodeId draw_in_step(Graph& graph, const Node& term, NodeId counter, NodeId step) {
  const bool is_white = term.op == Op::wiener;
  const NodeId draw = graph.make(is_white ? Op::normal : term.op, term.operands[0], counter);
  return is_white ? graph.divide(draw, graph.make(Op::sqrt, step)) : draw;
}

}  // namespace orbitscan
