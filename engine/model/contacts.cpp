#include "engine/model/contacts.hpp"

#include <algorithm>

#include "engine/model/derivative.hpp"

namespace orbitscan {
namespace {

std::vector<NodeId> changes_along(Graph& graph, const std::vector<NodeId>& formulas,
                                  const std::vector<NodeId>& direction) {
  std::vector<Seed> seeds;
  for (int i = 0; i < std::ssize(direction); ++i)
    seeds.push_back({graph.input(Op::variable, i), direction[i]});
  return differentiate(graph, formulas, seeds);
}

bool uses_what_jumps(const Graph& graph, NodeId formula, const Reset& reset) {
  return std::ranges::any_of(graph.needed_by({formula}), [&](NodeId id) {
    return graph[id].op == Op::variable && reset.values.contains(graph[id].index);
  });
}

/// Whether its condition is 0 by its form after the jump, as with {x=0; v=-v}.
bool lands_on_surface(Graph graph, const Reset& reset) {
  const NodeId after = graph.rewrite({reset.condition}, [&](const Node& node) {
    if (node.op == Op::subtract && node.operands[0] == node.operands[1]) return graph.constant(0);
    return node.op == Op::variable && reset.values.contains(node.index)
               ? reset.values.at(node.index)
               : -1;
  })[0];
  return graph.is_constant(after, 0);
}

}  // namespace

bool is_impact(const Model& flow, const Reset& reset) {
  if (reset.direction == 0 ||
      (uses_what_jumps(flow.graph, reset.condition, reset) && !lands_on_surface(flow.graph, reset)))
    return false;
  // The speed must have a variable that jumps.
  return std::ranges::any_of(flow.graph.needed_by({reset.condition}), [&](NodeId id) {
    const Node node = flow.graph[id];
    return node.op == Op::variable &&
           uses_what_jumps(flow.graph, flow.variables[node.index].equation, reset);
  });
}

Contact::Contact(Graph& graph, const Reset& impact, std::vector<NodeId> rates)
    : graph_(graph),
      free_(std::move(rates)),
      height_(impact.direction < 0 ? impact.condition : graph.negate(impact.condition)),
      speed_(rates_along_flow(graph, {height_}, free_)[0]),
      lift_(rates_along_flow(graph, {speed_}, free_)[0]) {
  const NodeId zero = graph.constant(0);
  std::vector<NodeId> faster(free_.size(), zero);
  std::vector<NodeId> jumps(free_.size(), zero);
  const std::vector<NodeId> in_height = graph.needed_by({height_});
  for (const auto& [i, value] : impact.values) {
    const NodeId own = graph.input(Op::variable, i);
    if (std::ranges::binary_search(in_height, own)) continue;
    faster[i] = differentiate(graph, {speed_}, {{own, graph.constant(1)}})[0];
    jumps[i] = graph.subtract(value, own);
  }
  push_ = changes_along(graph, jumps, faster);
  const NodeId per_speed = graph.reciprocal(changes_along(graph, {speed_}, push_)[0]);
  for (NodeId& component : push_) component = sparse_product(graph, component, per_speed);
}

std::vector<NodeId> Contact::moved(std::vector<NodeId> from, const std::vector<NodeId>& back_along,
                                   NodeId distance) const {
  for (std::size_t i = 0; i < from.size(); ++i)
    from[i] = graph_.subtract(from[i], sparse_product(graph_, back_along[i], distance));
  return from;
}

std::vector<NodeId> Contact::rates(NodeId pull) const {
  Graph& g = graph_;
  const NodeId back =
      g.add(g.multiply(g.constant(3), speed_), g.multiply(g.add(pull, pull), height_));
  return moved(free_, push_, g.add(lift_, g.multiply(pull, back)));
}

std::vector<NodeId> Contact::landed(NodeId height) const {
  std::vector<NodeId> state;
  for (int i = 0; i < std::ssize(free_); ++i) state.push_back(graph_.input(Op::variable, i));
  // An impulse that acts for a moment moves the state this way, per unit of height.
  const std::vector<NodeId> upwards = changes_along(graph_, free_, push_);
  const std::vector<NodeId> level = moved(state, upwards, graph_.subtract(height_, height));
  return graph_.rewrite(moved(state, push_, speed_), [&](const Node& node) {
    return node.op == Op::variable && node.index < std::ssize(level) ? level[node.index] : -1;
  });
}

}  // namespace orbitscan
