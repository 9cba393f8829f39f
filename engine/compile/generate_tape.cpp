// A model as tables for kernels/tape.hpp. Every node has a register of its own, so `push` and
// `volume` find there what `linearize` left, and there are no separate slopes.
#include <algorithm>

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
    std::vector<NodeId> linear = f_.equations;
    for (const auto* list : {&f_.image, &f_.volume})
      std::ranges::copy(*list, std::back_inserter(linear));
    std::vector<NodeId> slopes;
    std::vector<NodeId> tangents;
    for (const NodeId id : graph_.needed_by(linear)) {
      (graph_.depends(id, on_tangent) ? tangents : slopes).push_back(id);
    }
    std::string literals;
    for (const NodeId id : literals_) literals += literal(graph_[id].value) + ", ";
    const std::string point = "const P* c, const P& t, const P* x, P* f";
    const auto whole = [&](const char* name, const std::vector<NodeId>& outputs) {
      return function(concat(name, '(', point, ')'), "t, x", graph_.needed_by(outputs), outputs);
    };
    return concat(
        "  static constexpr int constants = parameters;\n  static constexpr int slopes = 0;\n",
        "  static constexpr double literals[]{", literals, "0};\n",
        "  template <class P>\n  static inline thread_local P values[", nodes_.size(), "];\n",
        "\n  template <class P>\n  static void prepare(const P* p, P* c) {\n",
        "    for (int i = 0; i < parameters; ++i) c[i] = p[i];\n  }\n", whole("step", f_.equations),
        whole("auxiliary", f_.auxiliaries), whole("watch", f_.watched),
        function("linearize(" + point + ", P* s)", "t, x", slopes, f_.equations),
        function("push(const P* c, const P* s, const P* v, P* f)", "P(0.0), v", tangents, f_.image),
        function("volume(const P* c, const P* s, P* f)", "P(0.0), s", {}, f_.volume));
  }

 private:
  static long place_in(const std::vector<NodeId>& sorted, NodeId id) {
    return std::ranges::lower_bound(sorted, id) - sorted.begin();
  }

  [[nodiscard]] std::string function(const std::string& signature, const char* inputs,
                                     const std::vector<NodeId>& steps,
                                     const std::vector<NodeId>& outputs) const {
    std::string tape;
    for (const NodeId id : steps) {
      const Node node = graph_[id];
      const auto [a, b, c] = node.operands;
      const long leaf = node.op == Op::constant ? place_in(literals_, id) : node.index;
      tape += concat("{Op::", name_of(node.op), ',', place_in(nodes_, id), ',',
                     arity(node.op) == 0 ? leaf : place_in(nodes_, a), ',', place_in(nodes_, b),
                     ',', place_in(nodes_, c), "},\n");
    }
    std::string places;
    for (const NodeId id : outputs) places += concat(place_in(nodes_, id), ',');
    return concat("\n  template <class P>\n  [[gnu::noinline]] static void ", signature, " {\n",
                  "    static constexpr Instruction tape[]{\n", tape, "{}};\n",
                  "    static constexpr int outputs[]{", places, "0};\n", "    run_tape(tape, ",
                  steps.size(), ", literals, c, ", inputs, ", values<P>);\n",
                  "    for (int i = 0; i < ", outputs.size(),
                  "; ++i) f[i] = values<P>[outputs[i]];\n  }\n");
  }

  const KernelFormulas& f_;
  const Graph& graph_;
  std::vector<NodeId> nodes_;
  std::vector<NodeId> literals_;
};

}  // namespace

std::string tape_members(const KernelFormulas& formulas) { return TapeWriter(formulas).members(); }

}  // namespace orbitscan
