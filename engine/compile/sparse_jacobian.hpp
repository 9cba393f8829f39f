// A Jacobian's entries, laid out for the factorisation in kernels/sparse_lu.hpp.
#pragma once

#include "engine/model/graph.hpp"

namespace orbitscan {

/// Rows, and the entries within each, are in the order in which variables are eliminated. There is
/// an entry, perhaps 0, wherever the factors have one.
struct SparseJacobian {
  std::vector<int> column;     ///< [entry]: its variable
  std::vector<int> row_start;  ///< [row], and the end
  std::vector<int> order;      ///< [row]: its variable
  std::vector<int> diagonal;   ///< [variable]: its entry

  /// The entries of the Jacobian of one formula for each variable.
  [[nodiscard]] std::vector<NodeId> derivatives(Graph& graph,
                                                const std::vector<NodeId>& formulas) const;
  /// Those of a matrix that is given row by row.
  [[nodiscard]] std::vector<NodeId> entries_of(const std::vector<NodeId>& matrix) const;
};

/// Whether the entries and their own derivatives exist, and would fit in a kernel.
bool has_affordable_jacobian(const Graph& graph, const std::vector<NodeId>& equations);

/// Variables beyond those of the `equations` are constants.
SparseJacobian sparse_jacobian(const Graph& graph, const std::vector<NodeId>& equations);

}  // namespace orbitscan
