// The formulas that a model's kernel needs, arranged for speed.
#pragma once

#include <vector>

#include "engine/model/model.hpp"

namespace orbitscan {

struct KernelFormulas {
  Graph graph;
  bool is_flow = false;
  int parameters = 0;
  std::vector<NodeId> equations;
  std::vector<NodeId> auxiliaries;
  /// The Jacobian times the tangent vector.
  std::vector<NodeId> image;
  /// The Jacobian's determinant for a map of up to three variables, its trace for a flow.
  std::vector<NodeId> jacobian_scalar;
  /// Flows: each aux quantity's rate of change, then the function whose zeros are sampled.
  std::vector<NodeId> watched;

  [[nodiscard]] std::vector<NodeId> all() const;
};

/// `section` is a flow's `--sample-at` formula, or -1.
KernelFormulas arrange_formulas(const Model& model, NodeId section);
/// The same in the coordinates of model/logarithms.hpp.
KernelFormulas arrange_in_logarithms(const Model& model, NodeId section);

/// Whether kernels/functions.hpp has this function's own series, to be inlined.
constexpr bool is_written_out(Op op) {
  return op == Op::exp || op == Op::expm1 || op == Op::sin || op == Op::cos;
}

/// Roughly the arithmetic instructions that `roots` take at each step.
double operation_count(const Graph& graph, const std::vector<NodeId>& roots);

}  // namespace orbitscan
