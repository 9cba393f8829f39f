// What straight code and tapes agree on: which products are fused into sums, and which values one
// function of a kernel leaves for another.
#pragma once

#include <map>
#include <set>

#include "engine/compile/formulas.hpp"

namespace orbitscan {

class Statements {
 public:
  /// With `joins_comparisons`, a `select` makes its own comparison, and reads that one's operands.
  Statements(const KernelFormulas& formulas, bool joins_comparisons);

  /// Whether it depends on the parameters alone.
  [[nodiscard]] bool is_fixed(NodeId id) const {
    return !graph_.depends(id, on_variable | on_time | on_tangent);
  }
  /// For a sum or difference, which operand is the fused product; otherwise -1.
  [[nodiscard]] int fused_operand(NodeId id) const {
    return fused_.contains(id) ? fused_.at(id) : -1;
  }
  /// The values that a node's statement reads. For a fused one, the factors come first.
  [[nodiscard]] std::vector<NodeId> reads(NodeId id) const;

  /// The nodes that `roots` read, themselves included, without looking behind any that is `given`.
  template <class Given>
  [[nodiscard]] std::set<NodeId> reach(const std::vector<NodeId>& roots, Given given) const {
    std::set<NodeId> reached;
    for (std::vector<NodeId> pending = roots; !pending.empty();) {
      const NodeId id = pending.back();
      pending.pop_back();
      if (!reached.insert(id).second || given(id)) continue;
      for (const NodeId operand : reads(id)) pending.push_back(operand);
    }
    return reached;
  }

  std::vector<NodeId> constants;  ///< what `prepare` works out
  /// What the tangent vectors and the determinant or divergence take over from `linearize`.
  std::vector<NodeId> terms;

 private:
  void choose_fusions(const std::vector<NodeId>& roots);
  template <class Given>
  [[nodiscard]] std::vector<NodeId> inputs_of(const std::vector<NodeId>& roots, Given given) const;

  const Graph& graph_;
  bool joins_comparisons_;
  std::map<NodeId, int> fused_;
};

}  // namespace orbitscan
