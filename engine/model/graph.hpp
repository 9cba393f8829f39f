// The expression graph: every formula of a model, with equal subexpressions stored once.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "kernels/operation.hpp"

namespace orbitscan {

int arity(Op op);
/// The operation's name, which is also its function in kernels/.
std::string_view name_of(Op op);
constexpr bool is_comparison(Op op) { return op >= Op::less && op <= Op::equal; }
constexpr bool is_wave(Op op) { return op == Op::sin || op == Op::cos; }
constexpr bool is_arithmetic(Op op) {
  return op == Op::negate || (op >= Op::add && op <= Op::divide);
}
/// Whether it is one of those for which C libraries differ in the last bit, or another that only
/// kernels or rewrites may evaluate.
constexpr bool is_transcendental(Op op) {
  return (op >= Op::exp && op <= Op::digamma) || (op >= Op::power && op != Op::select);
}

/// What the operation means, in plain double arithmetic.
double apply(Op op, double a, double b = 0, double c = 0);

/// The numbers of all a graph's tables, one table after the other.
class Entries {
 public:
  /// Returns the place of the first.
  int append(std::span<const double> more);
  [[nodiscard]] std::span<const double> all() const {
    return values_ ? std::span(*values_) : std::span<const double>();
  }
  /// `orbitscan::apply`, for every operation.
  [[nodiscard]] double apply(Op op, double a, double b = 0, double c = 0) const {
    if (op != Op::entry) return orbitscan::apply(op, a, b, c);
    return (*values_)[a > 0 ? static_cast<std::size_t>(a) : 0];
  }

 private:
  std::shared_ptr<const std::vector<double>> values_;
};

/// A node's place in its graph. Operands always come before their users.
using NodeId = int;

/// Bits for the kinds of input that a node's value depends on.
enum Dependence : std::uint8_t { on_parameter = 1, on_variable = 2, on_time = 4, on_tangent = 8 };

struct Node {
  Op op = Op::constant;
  std::array<NodeId, 3> operands{-1, -1, -1};
  int index = 0;     ///< which parameter, variable or tangent component
  double value = 0;  ///< of a constant
  std::uint8_t depends = 0;
};

class Graph {
 public:
  /// Limit on the nodes of a model, derivatives included.
  static constexpr int max_nodes = 2'000'000;

  NodeId constant(double value);
  /// A leaf: Op::parameter, Op::variable, Op::time or Op::tangent.
  NodeId input(Op op, int index = 0);
  /// An operation. Only simplifications that leave every value as it is are made.
  NodeId make(Op op, NodeId a, NodeId b = -1, NodeId c = -1);

  NodeId add(NodeId a, NodeId b) { return make(Op::add, a, b); }
  NodeId subtract(NodeId a, NodeId b) { return make(Op::subtract, a, b); }
  NodeId multiply(NodeId a, NodeId b) { return make(Op::multiply, a, b); }
  NodeId divide(NodeId a, NodeId b) { return make(Op::divide, a, b); }
  NodeId negate(NodeId a) { return make(Op::negate, a); }
  NodeId reciprocal(NodeId a) { return divide(constant(1), a); }

  [[nodiscard]] Node operator[](NodeId id) const { return nodes_[id]; }
  [[nodiscard]] int size() const { return static_cast<int>(nodes_.size()); }
  [[nodiscard]] bool is_constant(NodeId id, double value) const {
    return nodes_[id].op == Op::constant && nodes_[id].value == value;
  }
  [[nodiscard]] bool depends(NodeId id, int on) const { return (nodes_[id].depends & on) != 0; }
  /// The nodes that `roots` need, themselves included, operands first.
  [[nodiscard]] std::vector<NodeId> needed_by(const std::vector<NodeId>& roots) const;

  /// Rebuilds `roots` from the leaves up. `rule(node)` sees each node with its operands already
  /// rebuilt, and returns its replacement, or -1 to keep it.
  template <class Rule>
  std::vector<NodeId> rewrite(std::vector<NodeId> roots, Rule rule) {
    std::unordered_map<NodeId, NodeId> rebuilt;
    for (const NodeId id : needed_by(roots)) {
      Node node = nodes_[id];
      for (int i = 0; i < arity(node.op); ++i) node.operands[i] = rebuilt[node.operands[i]];
      NodeId result = rule(node);
      const auto [a, b, c] = node.operands;
      if (result < 0) result = arity(node.op) == 0 ? id : make(node.op, a, b, c);
      rebuilt[id] = result;
    }
    for (NodeId& root : roots) root = rebuilt[root];
    return roots;
  }

  Entries tables;

 private:
  struct Hash {
    std::size_t operator()(const Node& node) const;
  };
  struct Same {
    bool operator()(const Node& a, const Node& b) const;
  };

  NodeId intern(const Node& node);
  NodeId simplify(Op op, NodeId a, NodeId b, NodeId c);
  NodeId simplify_power(NodeId base, NodeId exponent);

  std::vector<Node> nodes_;
  std::vector<std::uint64_t> shapes_;  ///< a hash of each node's whole formula
  std::unordered_map<Node, NodeId, Hash, Same> known_;
};

}  // namespace orbitscan
