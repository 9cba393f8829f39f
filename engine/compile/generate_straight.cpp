// A model as straight code: one statement for each operation, with products fused into sums.
#include <algorithm>
#include <map>
#include <set>

#include "engine/compile/generate.hpp"
#include "engine/compile/statements.hpp"
#include "engine/support/text.hpp"

namespace orbitscan {
namespace {

using Names = std::map<NodeId, std::string>;

class StraightWriter : Statements {
 public:
  explicit StraightWriter(const KernelFormulas& formulas)
      : Statements(formulas, true), f_(formulas), graph_(formulas.graph) {
    for (std::size_t i = 0; i < constants.size(); ++i)
      constant_names_[constants[i]] = concat("c[", i, ']');
    term_names_ = constant_names_;
    for (std::size_t i = 0; i < terms.size(); ++i) term_names_[terms[i]] = concat("s[", i, ']');
  }

  [[nodiscard]] std::string members() const {
    const std::string point = "const P* c, const P& t, const P* x, ";
    std::string further;
    for (const auto& [name, outputs] : f_.functions)
      further +=
          function(concat(name, '(', point, "P* f)"), {{"f", outputs}}, constant_names_, true);
    return concat(
        "  static constexpr int constants = ", constants.size() + f_.controls, ";\n",
        "  static constexpr int jacobian_terms = ", terms.size(), ";\n",
        function("prepare(const P* p, P* c)", {{"c", constants}}, {}),
        function("step(" + point + "P* f)", {{"f", f_.equations}}, constant_names_),
        function("linearize(" + point + "P* f, P* s)", {{"f", f_.equations}, {"s", terms}},
                 constant_names_),
        function("jacobian_times(const P* c, const P* s, const P* v, P* w)", {{"w", f_.image}},
                 term_names_),
        function(concat(jacobian_scalar_name(f_), "(const P* c, const P* s, P* w)"),
                 {{"w", f_.jacobian_scalar}}, term_names_),
        function("auxiliary(" + point + "P* f)", {{"f", f_.auxiliaries}}, constant_names_),
        function("event_functions(" + point + "P* f)", {{"f", f_.watched}}, constant_names_),
        further);
  }

 private:
  struct Output {
    const char* array;
    std::vector<NodeId> nodes;
  };

  [[nodiscard]] std::string expression(NodeId id, const std::vector<std::string>& x,
                                       bool has_one_input) const {
    const Node node = graph_[id];
    const auto n = std::ssize(f_.equations);
    if (node.op == Op::variable && node.index >= n)
      return concat("c[", std::ssize(constants) + node.index - n, ']');
    if (node.op == Op::tangent && has_one_input) return concat("x[", n + node.index, ']');
    if (const int product = fused_operand(id); product >= 0) {
      const bool subtracts = node.op == Op::subtract;
      return concat("fma(", subtracts && product == 1 ? "-" : "", x[0], ", ", x[1], ", ",
                    subtracts && product == 0 ? "-" : "", x[2], ')');
    }
    const auto infix = [&](Op op) {
      static const std::map<Op, const char*> symbols{
          {Op::add, " + "},  {Op::subtract, " - "},    {Op::multiply, " * "}, {Op::divide, " / "},
          {Op::less, " < "}, {Op::less_equal, " <= "}, {Op::equal, " == "}};
      return concat(x[0], symbols.at(op), x[1]);
    };
    // clang-format off
    switch (node.op) {
      case Op::constant: return literal(node.value);
      case Op::parameter: return concat("p[", node.index, ']');
      case Op::variable: return concat("x[", node.index, ']');
      case Op::tangent: return concat("v[", node.index, ']');
      case Op::time: return "t";
      case Op::negate: return concat('-', x[0]);
      case Op::entry: return concat("entry(table, ", x[0], ')');
      case Op::add: case Op::subtract: case Op::multiply: case Op::divide:
        return infix(node.op);
      case Op::less: case Op::less_equal: case Op::equal:
        return concat("select(", infix(node.op), ", P(1.0), P(0.0))");
      case Op::select:
        if (x.size() == 3) return concat("select(", x[0], " == 0.0, ", x[2], ", ", x[1], ')');
        return concat("select(", infix(graph_[node.operands[0]].op), ", ", x[2], ", ", x[3], ')');
      case Op::sin: case Op::cos:
        return concat(x[0], "_turn.", name_of(node.op));
      case Op::abs: case Op::sign: case Op::heaviside: case Op::floor: case Op::sqrt: case Op::exp:
      case Op::expm1: case Op::mod: case Op::min: case Op::max:
        return concat(name_of(node.op), '(', join(x, ", "), ')');
      default:
        // What depends on parameters alone is worked out once, and is not worth inlining.
        if (inlined_length(node.op) > 0 && !is_fixed(id)) {
          return concat(name_of(node.op), '(', join(x, ", "), ')');
        }
        return concat("call(Op::", name_of(node.op), ", ", join(x, ", "), ')');
    }
    // clang-format on
  }

  /// All inputs are read before any output is written, so the two may be the same array. If it
  /// `has_one_input`, the tangent vector follows the state.
  [[nodiscard]] std::string function(const std::string& signature,
                                     const std::vector<Output>& outputs, const Names& given,
                                     bool has_one_input = false) const {
    std::vector<NodeId> roots;
    for (const Output& output : outputs) std::ranges::copy(output.nodes, std::back_inserter(roots));
    std::string body;
    Names names;
    std::set<std::string> angles;
    for (const NodeId id : reach(roots, [&](NodeId node) { return given.contains(node); })) {
      std::vector<std::string> operands;
      if (!given.contains(id)) {
        for (const NodeId operand : reads(id)) operands.push_back(names.at(operand));
        if (is_wave(graph_[id].op) && angles.insert(operands[0]).second) {
          body += concat("    const auto ", operands[0], "_turn = sincos(", operands[0], ");\n");
        }
      }
      const std::string name = concat('n', names.size());
      body += concat("    const P ", name, " = ",
                     given.contains(id) ? given.at(id) : expression(id, operands, has_one_input),
                     ";\n");
      names[id] = name;
    }
    for (const Output& output : outputs) {
      for (std::size_t i = 0; i < output.nodes.size(); ++i) {
        body += concat("    ", output.array, '[', i, "] = ", names.at(output.nodes[i]), ";\n");
      }
    }
    const char* inlining = names.size() > 150 ? "[[gnu::noinline]]" : "ORBITSCAN_INLINE";
    return concat("\n  template <class P>\n  ", inlining, " static void ", signature, " {\n", body,
                  "  }\n");
  }

  const KernelFormulas& f_;
  const Graph& graph_;
  Names constant_names_;
  Names term_names_;
};

}  // namespace

std::string straight_members(const KernelFormulas& formulas) {
  return StraightWriter(formulas).members();
}

}  // namespace orbitscan
