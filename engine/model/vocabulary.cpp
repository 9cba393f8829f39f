#include "engine/model/vocabulary.hpp"

#include <algorithm>

namespace orbitscan {

const std::map<std::string, Op>& built_in_functions() {
  static const std::map<std::string, Op> functions{
      {"abs", Op::abs},         {"sign", Op::sign},       {"heav", Op::heaviside},
      {"flr", Op::floor},       {"ceil", Op::floor},      {"not", Op::negate},
      {"sqrt", Op::sqrt},       {"exp", Op::exp},         {"log", Op::log},
      {"ln", Op::log},          {"log10", Op::log10},     {"sin", Op::sin},
      {"cos", Op::cos},         {"tan", Op::tan},         {"asin", Op::asin},
      {"acos", Op::acos},       {"atan", Op::atan},       {"atan2", Op::atan2},
      {"sinh", Op::sinh},       {"cosh", Op::cosh},       {"tanh", Op::tanh},
      {"erf", Op::erf},         {"erfc", Op::erfc},       {"lgamma", Op::lgamma},
      {"mod", Op::mod},         {"min", Op::min},         {"max", Op::max},
      {"besselj", Op::besselj}, {"bessely", Op::bessely}, {"besseli", Op::besseli},
      {"if", Op::select}};
  return functions;
}

std::string_view unsupported_feature(const std::string& function) {
  if (function == "del_shft") return "shifted delays";
  if (function == "poisson") return "random counts";
  return function == "hom_bcs" ? "homoclinic boundary conditions" : "";
}

NodeId apply_function(Graph& graph, const std::string& name, std::span<const NodeId> arguments) {
  std::array<NodeId, 3> x{-1, -1, -1};
  std::ranges::copy(arguments, x.begin());
  if (name == "not") return graph.make(Op::equal, x[0], graph.constant(0));
  if (name == "ceil") return graph.negate(graph.make(Op::floor, graph.negate(x[0])));
  return graph.make(built_in_functions().at(name), x[0], x[1], x[2]);
}

NodeId apply_operator(Graph& graph, const std::string& symbol, NodeId a, NodeId b) {
  const auto negation = [&](NodeId x) { return graph.make(Op::equal, x, graph.constant(0)); };
  const auto truth = [&](NodeId x) {
    return graph.make(Op::select, x, graph.constant(1), graph.constant(0));
  };
  if (symbol == "+") return graph.add(a, b);
  if (symbol == "-") return graph.subtract(a, b);
  if (symbol == "*") return graph.multiply(a, b);
  if (symbol == "/") return graph.divide(a, b);
  if (symbol == "^") return graph.make(Op::power, a, b);
  if (symbol == "&") return graph.make(Op::select, a, truth(b), graph.constant(0));
  if (symbol == "|") return graph.make(Op::select, a, graph.constant(1), truth(b));
  if (symbol == "==") return graph.make(Op::equal, a, b);
  if (symbol == "!=") return negation(graph.make(Op::equal, a, b));
  if (symbol.starts_with('>')) std::swap(a, b);
  return graph.make(symbol.ends_with('=') ? Op::less_equal : Op::less, a, b);
}

}  // namespace orbitscan
