// A model as tables for kernels/tape.hpp. Every node has a register of its own.
#include <algorithm>
#include <set>

#include "engine/compile/generate.hpp"
#include "engine/support/text.hpp"

namespace orbitscan {
namespace {

class TapeWriter {
 public:
  explicit TapeWriter(const KernelFormulas& formulas)
      : f_(formulas), graph_(formulas.graph), nodes_(graph_.needed_by(formulas.all())) {
    std::ranges::copy_if(nodes_, std::back_inserter(literals_),
                         [this](NodeId id) { return graph_[id].op == Op::constant; });
  }

  [[nodiscard]] std::string members() const {
    // The Jacobian's terms are the divergence, and whatever the tangents' own operations read.
    std::vector<NodeId> tangents;
    std::set<NodeId> read(f_.image.begin(), f_.image.end());
    for (const NodeId id : graph_.needed_by(f_.image)) {
      if (!graph_.depends(id, on_tangent)) continue;
      tangents.push_back(id);
      for (const NodeId operand : graph_[id].operands) read.insert(operand);
    }
    std::vector<NodeId> terms = f_.jacobian_scalar;
    std::ranges::copy_if(read, std::back_inserter(terms),
                         [this](NodeId id) { return id >= 0 && !graph_.depends(id, on_tangent); });
    std::vector<NodeId> linear = f_.equations;
    linear.insert(linear.end(), terms.begin(), terms.end());
    std::string literals;
    for (const NodeId id : literals_) literals += literal(graph_[id].value) + ", ";
    const std::string point = "const P* c, const P& t, const P* x, P* f";
    const auto whole = [&](const char* name, const std::vector<NodeId>& outputs) {
      return function(concat(name, '(', point, ')'), "t, x", graph_.needed_by(outputs), outputs);
    };
    const std::string each_term = "    for (int i = 0; i < jacobian_terms; ++i) ";
    std::string further;
    for (const auto& [name, outputs] : f_.functions) further += whole(name, outputs);
    return concat("  static constexpr int constants = parameters + ", f_.controls,
                  ";\n  static constexpr int jacobian_terms = ", terms.size(), ";\n",
                  "  static constexpr int term_places[]{", places_of(terms), "0};\n",
                  "  static constexpr double literals[]{", literals, "0};\n",
                  "  template <class P>\n  static inline thread_local P values[", nodes_.size(),
                  "];\n", "\n  template <class P>\n  static void prepare(const P* p, P* c) {\n",
                  "    for (int i = 0; i < parameters; ++i) c[i] = p[i];\n  }\n",
                  "\n  template <class P>\n  static void ", jacobian_scalar_name(f_),
                  "(const P* c, const P* s, P* w) {\n    w[0] = "
                  "s[0];\n  }\n",
                  whole("step", f_.equations), whole("auxiliary", f_.auxiliaries),
                  whole("event_functions", f_.watched), further,
                  function("linearize(" + point + ", P* s)", "t, x", graph_.needed_by(linear),
                           f_.equations, "", each_term + "s[i] = values<P>[term_places[i]];\n"),
                  function("jacobian_times(const P* c, const P* s, const P* v, P* f)", "P(0.0), v",
                           tangents, f_.image, each_term + "values<P>[term_places[i]] = s[i];\n"));
  }

 private:
  static long place_in(const std::vector<NodeId>& sorted, NodeId id) {
    return std::ranges::lower_bound(sorted, id) - sorted.begin();
  }

  [[nodiscard]] std::string function(const std::string& signature, const char* inputs,
                                     const std::vector<NodeId>& steps,
                                     const std::vector<NodeId>& outputs,
                                     const std::string& before = "",
                                     const std::string& after = "") const {
    std::string tape;
    for (const NodeId id : steps) {
      Node node = graph_[id];
      const auto [a, b, c] = node.operands;
      const auto n = static_cast<int>(f_.equations.size());
      if (node.op == Op::variable && node.index >= n)
        node = {.op = Op::parameter, .index = f_.parameters + node.index - n};
      // Beside a state, the tangent vector comes after it.
      if (node.op == Op::tangent && std::string_view(inputs).ends_with('x')) node.index += n;
      const long leaf = node.op == Op::constant ? place_in(literals_, id) : node.index;
      tape += concat("{Op::", name_of(node.op), ',', place_in(nodes_, id), ',',
                     arity(node.op) == 0 ? leaf : place_in(nodes_, a), ',', place_in(nodes_, b),
                     ',', place_in(nodes_, c), "},\n");
    }
    return concat("\n  template <class P>\n  [[gnu::noinline]] static void ", signature, " {\n",
                  "    static constexpr Instruction tape[]{\n", tape, "{}};\n",
                  "    static constexpr int outputs[]{", places_of(outputs), "0};\n", before,
                  "    run_tape(tape, ", steps.size(), ", literals, c, ", inputs, ", values<P>);\n",
                  after, "    for (int i = 0; i < ", outputs.size(),
                  "; ++i) f[i] = values<P>[outputs[i]];\n  }\n");
  }

  [[nodiscard]] std::string places_of(const std::vector<NodeId>& ids) const {
    std::string places;
    for (const NodeId id : ids) places += concat(place_in(nodes_, id), ',');
    return places;
  }

  const KernelFormulas& f_;
  const Graph& graph_;
  std::vector<NodeId> nodes_;
  std::vector<NodeId> literals_;
};

}  // namespace

std::string tape_members(const KernelFormulas& formulas) { return TapeWriter(formulas).members(); }

}  // namespace orbitscan
