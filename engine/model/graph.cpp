#include "engine/model/graph.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <unordered_set>

#include "engine/support/error.hpp"

namespace orbitscan {
namespace {

template <class OfOperand>
std::uint64_t hash_of(const Node& node, OfOperand of_operand) {
  std::uint64_t hash = std::bit_cast<std::uint64_t>(node.value);
  const auto mix = [&hash](std::uint64_t part) {
    hash = (std::rotl(hash, 23) ^ part) * 0x9e3779b97f4a7c15;
  };
  mix(static_cast<std::uint64_t>(node.op));
  mix(node.index);
  for (const NodeId operand : node.operands) mix(of_operand(operand));
  return hash;
}

}  // namespace

int Entries::append(std::span<const double> more) {
  std::vector<double> values(all().begin(), all().end());
  const auto first = static_cast<int>(values.size());
  values.insert(values.end(), more.begin(), more.end());
  values_ = std::make_shared<const std::vector<double>>(std::move(values));
  return first;
}

std::size_t Graph::Hash::operator()(const Node& node) const {
  return hash_of(node, [](NodeId id) { return id; });
}

bool Graph::Same::operator()(const Node& a, const Node& b) const {
  return a.op == b.op && a.operands == b.operands && a.index == b.index &&
         std::bit_cast<std::uint64_t>(a.value) == std::bit_cast<std::uint64_t>(b.value);
}

NodeId Graph::intern(const Node& node) {
  const auto [place, is_new] = known_.try_emplace(node, size());
  if (is_new) {
    if (size() == max_nodes) {
      throw InputError("the model is too large: with its derivatives it passes the limit of ",
                       count_text(max_nodes, "operation"));
    }
    nodes_.push_back(node);
    shapes_.push_back(hash_of(node, [this](NodeId id) { return id < 0 ? 0 : shapes_[id]; }));
  }
  return place->second;
}

NodeId Graph::constant(double value) { return intern({.value = value}); }

NodeId Graph::input(Op op, int index) {
  const Dependence depends = op == Op::parameter  ? on_parameter
                             : op == Op::variable ? on_variable
                             : op == Op::time     ? on_time
                                                  : on_tangent;
  return intern({.op = op, .index = index, .depends = depends});
}

NodeId Graph::make(Op op, NodeId a, NodeId b, NodeId c) {
  // The order of the operands decides which product is fused into a sum. It may not go by their
  // places, since compilers evaluate the arguments that make them in either order.
  const bool commutes = op == Op::add || op == Op::multiply || op == Op::equal;
  if (commutes && shapes_[b] < shapes_[a]) std::swap(a, b);
  Node node{.op = op, .operands = {a, b, c}};
  std::array<double, 3> values{};
  bool foldable = !is_transcendental(op);  // those are left to the kernels, for their bits
  for (int i = 0; i < arity(op); ++i) {
    const Node& operand = nodes_[node.operands[i]];
    node.depends |= operand.depends;
    values[i] = operand.value;
    foldable = foldable && operand.op == Op::constant;
  }
  if (foldable) return constant(apply(op, values[0], values[1], values[2]));
  const NodeId simpler = simplify(op, a, b, c);
  return simpler >= 0 ? simpler : intern(node);
}

// Signs are moved outwards, where a sum or a fused multiply-add absorbs them at no cost.
NodeId Graph::simplify(Op op, NodeId a, NodeId b, NodeId c) {
  const auto negated = [this](NodeId id) { return nodes_[id].op == Op::negate; };
  const auto inner = [this](NodeId id) { return nodes_[id].operands[0]; };
  switch (op) {
    case Op::negate:
      return negated(a) ? inner(a) : -1;
    case Op::add:
      if (is_constant(a, 0) || is_constant(b, 0)) return is_constant(a, 0) ? b : a;
      if (negated(b)) return subtract(a, inner(b));
      return negated(a) ? subtract(b, inner(a)) : -1;
    case Op::subtract:
      if (is_constant(b, 0)) return a;
      if (is_constant(a, 0)) return negate(b);
      return negated(b) ? add(a, inner(b)) : -1;
    case Op::multiply:
      if (is_constant(a, 1) || is_constant(a, -1)) return is_constant(a, 1) ? b : negate(b);
      [[fallthrough]];
    case Op::divide:
      if (is_constant(b, 1) || is_constant(b, -1)) return is_constant(b, 1) ? a : negate(a);
      if (negated(a)) return negate(make(op, inner(a), b));
      return negated(b) ? negate(make(op, a, inner(b))) : -1;
    case Op::power:
      return simplify_power(a, b);
    case Op::entry:
      return nodes_[a].op == Op::constant ? constant(tables.apply(op, nodes_[a].value)) : -1;
    case Op::delay:
      return depends(a, on_variable | on_time) && !is_constant(b, 0) ? -1 : a;
    case Op::select:
      if (nodes_[a].op == Op::constant) return nodes_[a].value != 0 ? b : c;
      return b == c ? b : -1;
    default:
      return -1;
  }
}

/// Small whole powers become products, and the power 1/2 a square root.
NodeId Graph::simplify_power(NodeId base, NodeId exponent) {
  if (nodes_[exponent].op != Op::constant) return -1;
  const double power = nodes_[exponent].value;
  if (power == 0.5) return make(Op::sqrt, base);
  if (power != std::floor(power) || std::abs(power) > 64) return -1;
  NodeId product = constant(1);
  for (int rest = static_cast<int>(std::abs(power)); rest > 0; rest /= 2) {
    if (rest % 2 == 1) product = multiply(product, base);
    if (rest > 1) base = multiply(base, base);
  }
  return power < 0 ? reciprocal(product) : product;
}

std::vector<NodeId> Graph::needed_by(const std::vector<NodeId>& roots) const {
  std::unordered_set<NodeId> seen(roots.begin(), roots.end());
  std::vector<NodeId> needed(seen.begin(), seen.end());
  for (std::size_t next = 0; next < needed.size(); ++next) {
    const Node& node = nodes_[needed[next]];
    for (int i = 0; i < arity(node.op); ++i) {
      if (seen.insert(node.operands[i]).second) needed.push_back(node.operands[i]);
    }
  }
  std::ranges::sort(needed);
  return needed;
}

}  // namespace orbitscan
