#include "engine/model/interpreter.hpp"

#include <algorithm>

namespace orbitscan {
namespace kernel {
/// From engine/compile/library.cpp. All instruction sets give its bits.
void library_baseline(Op op, const double* a, const double* b, double* result, int count);
}  // namespace kernel
namespace {

double call_library(kernel::Library library, Op op, double a, double b) {
  constexpr int widest_register = 8;
  std::array<double, widest_register> first{a};
  const std::array<double, widest_register> second{b};
  library(op, first.data(), second.data(), first.data(), widest_register);
  return first[0];
}

}  // namespace

Program::Program(const Graph& graph, const std::vector<NodeId>& roots) : tables(graph.tables) {
  const std::vector<NodeId> order = graph.needed_by(roots);
  const auto place_of = [&](NodeId id) {
    return static_cast<int>(std::ranges::lower_bound(order, id) - order.begin());
  };
  for (const NodeId id : order) {
    for (NodeId& operand : nodes.emplace_back(graph[id]).operands) operand = place_of(operand);
  }
  for (const NodeId id : roots) outputs.push_back(place_of(id));
}

Interpreter::Interpreter(const Graph& graph, const std::vector<NodeId>& outputs)
    : program_(graph, outputs), values_(program_.nodes.size()), outputs_(outputs.size()) {}

const std::vector<double>& Interpreter::operator()(const Inputs& inputs) {
  for (std::size_t i = 0; i < values_.size(); ++i) {
    const Node& node = program_.nodes[i];
    const auto [a, b, c] = node.operands;
    // clang-format off
    switch (node.op) {
      case Op::constant: values_[i] = node.value; break;
      case Op::parameter: values_[i] = inputs.parameters[node.index]; break;
      case Op::variable: values_[i] = inputs.state[node.index]; break;
      case Op::time: values_[i] = inputs.time; break;
      case Op::tangent: values_[i] = inputs.tangent[node.index]; break;
      default: {
        const bool moves = (node.depends & (on_variable | on_tangent)) != 0;
        const kernel::Library library = moves ? inputs.library : kernel::library_baseline;
        values_[i] = library != nullptr && is_transcendental(node.op) && node.op != Op::entry
                         ? call_library(library, node.op, values_[a], values_[b])
                         : program_.tables.apply(node.op, values_[a], values_[b], values_[c]);
      }
    }
    // clang-format on
  }
  for (std::size_t i = 0; i < outputs_.size(); ++i) outputs_[i] = values_[program_.outputs[i]];
  return outputs_;
}

}  // namespace orbitscan
