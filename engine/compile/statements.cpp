#include "engine/compile/statements.hpp"

namespace orbitscan {

template <class Given>
std::vector<NodeId> Statements::inputs_of(const std::vector<NodeId>& roots, Given given) const {
  std::vector<NodeId> inputs;
  for (const NodeId id : reach(roots, given)) {
    if (given(id) && graph_[id].op != Op::constant) inputs.push_back(id);
  }
  return inputs;
}

Statements::Statements(const KernelFormulas& formulas, bool joins_comparisons)
    : graph_(formulas.graph), joins_comparisons_(joins_comparisons) {
  // The equations choose first, so that their bits do not depend on the derivatives around them.
  choose_fusions(formulas.equations);
  choose_fusions(formulas.all());
  constants = inputs_of(formulas.all(), [this](NodeId id) { return is_fixed(id); });
  std::vector<NodeId> linear = formulas.image;
  linear.insert(linear.end(), formulas.jacobian_scalar.begin(), formulas.jacobian_scalar.end());
  terms = inputs_of(linear, [this](NodeId id) { return !graph_.depends(id, on_tangent); });
  std::erase_if(terms, [this](NodeId id) { return is_fixed(id); });
}

/// For each sum, picks the product to fuse into it: one that is worked out in the same function,
/// and of two the one that fewer others need.
void Statements::choose_fusions(const std::vector<NodeId>& roots) {
  const std::vector<NodeId> nodes = graph_.needed_by(roots);
  std::map<NodeId, int> uses;
  for (const NodeId id : nodes) {
    for (const NodeId operand : graph_[id].operands) ++uses[operand];
  }
  for (const NodeId id : nodes) {
    const auto [a, b, unused] = graph_[id].operands;
    if ((graph_[id].op != Op::add && graph_[id].op != Op::subtract) || a == b || is_fixed(id)) {
      continue;
    }
    const auto fusable = [&](NodeId operand) {
      return graph_[operand].op == Op::multiply && !is_fixed(operand) &&
             graph_.depends(operand, on_tangent) == graph_.depends(id, on_tangent);
    };
    if (fusable(a) || fusable(b)) {
      fused_.try_emplace(id, fusable(a) && (!fusable(b) || uses[a] < uses[b]) ? 0 : 1);
    }
  }
}

std::vector<NodeId> Statements::reads(NodeId id) const {
  const Node node = graph_[id];
  if (const int fused = fused_operand(id); fused >= 0) {
    const Node product = graph_[node.operands[fused]];
    return {product.operands[0], product.operands[1], node.operands[1 - fused]};
  }
  const auto [a, b, c] = node.operands;
  if (joins_comparisons_ && node.op == Op::select && is_comparison(graph_[a].op) &&
      graph_[a].depends == node.depends) {
    return {graph_[a].operands[0], graph_[a].operands[1], b, c};
  }
  return {node.operands.begin(), node.operands.begin() + arity(node.op)};
}

}  // namespace orbitscan
