// The formulas that a model's kernel needs, arranged for speed.
#pragma once

#include <vector>

#include "engine/model/model.hpp"
#include "kernels/interface.hpp"

namespace orbitscan {

/// A further member of the generated struct: see kernels/model_concept.hpp.
struct KernelFunction {
  const char* name;
  std::vector<NodeId> outputs;
};
struct KernelTable {
  const char* name;
  std::vector<int> entries;
};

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
  kernel::Way way;
  int controls = 0;  ///< the inputs of model/surfaces.hpp
  int kinks = 0;     ///< among those surfaces
  std::vector<KernelFunction> functions;
  std::vector<KernelTable> tables;

  [[nodiscard]] std::vector<NodeId> all() const;
};

/// `section` is a flow's `--sample-at` formula, or -1.
KernelFormulas arrange_formulas(const Model& model, NodeId section, kernel::Way way = {});
/// The same in the coordinates of model/logarithms.hpp.
KernelFormulas arrange_in_logarithms(const Model& model, NodeId section, kernel::Way way = {});
/// The ways other than the plain one in which a model's orbits may have to be stepped.
std::vector<kernel::Way> other_ways(const Model& model, bool in_logarithms = false);

/// 1 - exp(-a y) and 1 - (1 + a y / k)^-k, as in host-parasitoid models, are 0 once a y is below
/// 1e-16. Rounding would so wipe out a scarce population that the mathematics lets recover.
/// Derivatives must be taken before this.
std::vector<NodeId> without_cancellation(Graph& graph, const std::vector<NodeId>& roots);

/// Roughly the instructions of a function that kernels/functions.hpp inlines; 0 for anything else.
constexpr int inlined_length(Op op) {
  // clang-format off
  switch (op) {
    case Op::lower_power: return 10;
    case Op::exp: case Op::expm1: case Op::sin: case Op::cos: case Op::log: return 20;
    case Op::sinh: case Op::cosh: case Op::tanh: case Op::atan: case Op::atan2: return 40;
    case Op::power: return 60;
    default: return 0;
  }
  // clang-format on
}

/// Roughly the arithmetic instructions that `roots` take at each step.
double operation_count(const Graph& graph, const std::vector<NodeId>& roots);

}  // namespace orbitscan
