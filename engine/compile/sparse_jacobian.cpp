#include "engine/compile/sparse_jacobian.hpp"

#include <algorithm>
#include <set>

#include "engine/model/derivative.hpp"

namespace orbitscan {
namespace {

/// Variables; and the sum over the equations of their operations times their variables.
constexpr std::size_t most_stiff_variables = 512;
constexpr double most_stiff_work = 3e5;

using Pattern = std::vector<std::set<int>>;

/// Eliminates the variable that can cause the least fill, again and again (Markowitz, "The
/// elimination form of the inverse and its application to linear programming", 1957). Adds the fill
/// to the `rows`, and returns the order.
std::vector<int> eliminate(Pattern& rows) {
  const auto n = static_cast<int>(rows.size());
  Pattern left = rows;
  Pattern users(n);
  std::set<int> open;
  for (int i = 0; i < n; ++i) {
    open.insert(i);
    for (const int j : rows[i]) users[j].insert(i);
  }
  std::vector<int> order;
  while (!open.empty()) {
    const int pivot = std::ranges::min(
        open, {}, [&](int i) { return (left[i].size() - 1) * (users[i].size() - 1); });
    open.erase(order.emplace_back(pivot));
    left[pivot].erase(pivot);
    users[pivot].erase(pivot);
    for (const int j : left[pivot]) users[j].erase(pivot);
    for (const int i : users[pivot]) {
      left[i].erase(pivot);
      for (const int j : left[pivot]) {
        if (!left[i].insert(j).second) continue;
        rows[i].insert(j);
        users[j].insert(i);
      }
    }
  }
  return order;
}

}  // namespace

bool has_affordable_jacobian(const Graph& graph, const std::vector<NodeId>& equations) {
  if (equations.size() > most_stiff_variables) return false;
  double work = 0;
  for (const NodeId equation : equations) {
    const std::vector<NodeId> nodes = graph.needed_by({equation});
    const auto count = [&](Op op) {
      return std::ranges::count(nodes, op, [&](NodeId id) { return graph[id].op; });
    };
    const auto moves = [&](NodeId id) { return graph.depends(id, on_variable | on_time); };
    const auto lacks_derivative = [&](NodeId id) {
      return graph[id].op == Op::lgamma && moves(id);
    };
    work += static_cast<double>(std::ranges::count_if(nodes, moves) * count(Op::variable));
    if (work > most_stiff_work || std::ranges::any_of(nodes, lacks_derivative)) return false;
  }
  return true;
}

SparseJacobian sparse_jacobian(const Graph& graph, const std::vector<NodeId>& equations) {
  const auto n = static_cast<int>(equations.size());
  Pattern rows(n);
  for (int i = 0; i < n; ++i) {
    rows[i].insert(i);
    for (const NodeId id : graph.needed_by({equations[i]})) {
      if (graph[id].op == Op::variable && graph[id].index < n) rows[i].insert(graph[id].index);
    }
  }
  const std::vector<int> order = eliminate(rows);
  SparseJacobian sparse{.row_start = {0}, .order = order, .diagonal = std::vector<int>(n)};
  for (const int i : order) {
    for (const int j : order) {
      if (i == j) sparse.diagonal[i] = static_cast<int>(sparse.column.size());
      if (rows[i].contains(j)) sparse.column.push_back(j);
    }
    sparse.row_start.push_back(static_cast<int>(sparse.column.size()));
  }
  return sparse;
}

std::vector<NodeId> SparseJacobian::derivatives(Graph& graph,
                                                const std::vector<NodeId>& formulas) const {
  std::vector<NodeId> all;
  for (std::size_t row = 0; row < order.size(); ++row) {
    for (int at = row_start[row]; at < row_start[row + 1]; ++at) {
      const Seed along{graph.input(Op::variable, column[at]), graph.constant(1)};
      all.push_back(differentiate(graph, {formulas[order[row]]}, {along})[0]);
    }
  }
  return all;
}

std::vector<NodeId> SparseJacobian::entries_of(const std::vector<NodeId>& matrix) const {
  std::vector<NodeId> all;
  for (std::size_t row = 0; row < order.size(); ++row) {
    for (int at = row_start[row]; at < row_start[row + 1]; ++at)
      all.push_back(matrix[order[row] * order.size() + column[at]]);
  }
  return all;
}

}  // namespace orbitscan
